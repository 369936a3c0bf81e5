"""Turning a proposed config change into an offered one, by running the pipeline on the result."""

from functools import lru_cache

from ..base.text import Secret
from ..base.yamledit import apply_edits, diff
from ..ddn.checks.pipeline import decide, examine
from ..ddn.config.parse import parse_config
from ..ddn.config.rules import DOCUMENTED, ENGINE
from ..model.findings import Change, Edit, Finding
from ..model.inputs import Request, Setup
from ..model.modes import AuthConfig
from .judge import diagnose


@lru_cache(maxsize=16)
def _changed(text: str, path: str | None, edits: tuple[Edit, ...]) -> tuple[AuthConfig, str] | None:
    """Cached because the app judges again every second."""
    before = parse_config(text, path)
    after = apply_edits(before, edits)
    return after and (after, diff(before, after))


def proven(finding: Finding, request: Request, setup: Setup, now: int) -> Finding:
    """The finding, with its `change` set if the proposal really makes it go away."""
    proposal, config = finding.proposal, setup.config
    changed = _changed(config.text, config.path, proposal.edits) if proposal and config else None
    if proposal is None or changed is None:
        return finding._replace(proposal=None)
    after, difference = changed
    exam = examine(request, setup._replace(config=after))
    remaining = {later.code for later in diagnose(exam, now)}
    if finding.code in remaining or exam.signed is None or exam.signed.signature != "verified":
        return finding._replace(proposal=None)
    documented, engine = (decide(exam, now, rules).outcome for rules in (DOCUMENTED, ENGINE))
    result = str(documented)
    if (engine.verdict, engine.role) != (documented.verdict, documented.role):
        result += f" (by the engine rules, {engine})"
    verdict, role = documented.verdict, documented.role
    change = Change(proposal.title, Secret(after.text), difference, proposal.widens_trust, verdict, role, result)
    return finding._replace(proposal=None, change=change)
