"""Faults of a config that need no token."""

from datetime import date

from ..base.errors import InspectorError
from ..model import Engine, Finding, FixedKey, JwtMode, Setup, worst_first
from .key import key_findings


def error_findings(error: InspectorError, engine: Engine) -> list[Finding]:
    summary = error.cause[:1].upper() + error.cause[1:] + "."
    fix = f"Correct it: {engine.words.invalid}."
    return [Finding(error.code, "error", summary, fix, error.path, error.line), *getattr(error, "hints", ())]


def lint_config(setup: Setup, today: date) -> tuple[Finding, ...]:
    config, setup = setup.config, setup._replace(key_override=None)
    if config is None:
        return setup.findings
    findings = [*setup.findings, *config.warnings, *setup.engine.lint(setup, today)]
    for _, mode in config.modes():
        if isinstance(mode, JwtMode) and isinstance(mode.key, FixedKey):
            about_key = key_findings(setup.engine.choose_key(mode, setup), setup)
            findings += (config.finding(mode.key.place, *found[:4]) for found in about_key)
    return worst_first(findings)
