"""Turning a proposed config change into an offered one, by running the checks on the result."""

from collections.abc import Iterable

from ..base.errors import InspectorError
from ..base.jsontext import same
from ..base.text import Secret
from ..base.yamledit import Edit, diff, edited_data, edited_text, masked_text
from ..model import Change, Config, Finding, FixedKey, Inquiry
from .causes import diagnose
from .evidence import examine, inquire


def _without_secrets(config: Config) -> str:
    keys = (mode.key for mode in config.jwt_modes() if isinstance(mode.key, FixedKey))
    secret = (
        key for key in keys if key.value is not None and (key.algorithm.startswith("HS") or "PRIVATE" in key.value)
    )
    return masked_text(config.text, filter(None, (config.root.get(*key.place) for key in secret)))


def _edited(config: Config, edits: Iterable[Edit]) -> Config | None:
    """None if its text cannot be made to mean exactly that (anchors can prevent it)."""
    for edit in edits:
        expected = edited_data(config.root.data(), edit)
        try:
            config = config.with_text(edited_text(config.text, config.root, edit))
        except InspectorError:
            return None
        if not same(config.root.data(), expected):
            return None
    return config


def _is_like(finding: Finding, other: Finding) -> bool:
    """Several claims may each fall back on a default, and each has its own fix."""
    return other.code == finding.code and (finding.code != "default-used" or other.summary == finding.summary)


def proven(finding: Finding, inquiry: Inquiry) -> Finding:
    """The finding, with its `change` set if the proposal really makes it go away."""
    proposal, setup, finding = finding.proposal, inquiry.exam.setup, finding._replace(proposal=None)
    if proposal is None or setup.config is None or (after := _edited(setup.config, proposal.edits)) is None:
        return finding
    later = inquire(examine(inquiry.exam.request, setup._replace(config=after)), inquiry.now)
    if not later.exam.trusted or any(_is_like(finding, remaining) for remaining in diagnose(later)):
        return finding
    first, *others = (decision.outcome for decision in later.decisions)
    result = str(first)
    for other in others:
        if (other.verdict, other.role) != (first.verdict, first.role):
            result += f" (by the {other.rules} rules, {other})"
    difference = diff(_without_secrets(setup.config), _without_secrets(after))
    return finding._replace(
        change=Change(
            proposal.title, Secret(after.text), difference, proposal.widens_trust, first.verdict, first.role, result
        )
    )
