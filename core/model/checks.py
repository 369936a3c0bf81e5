"""The result of one check, and the engine's ways of refusing."""

from typing import Literal, NamedTuple


class Refusal(NamedTuple):
    status: int | None  # None where we cannot tell what the engine would do
    message: str


class Check(NamedTuple):
    id: str
    state: Literal["pass", "fail", "skipped"]
    detail: str
    refusal: Refusal | None = None  # ends the request, unless an earlier check has


def passed(name: str, detail: str) -> Check:
    return Check(name, "pass", detail)


def failed(name: str, detail: str, refusal: Refusal) -> Check:
    return Check(name, "fail", detail, refusal)


def skipped(name: str, detail: str) -> Check:
    return Check(name, "skipped", detail)


def unknown(name: str, reason: str) -> Check:
    """A check that the engine makes and we cannot."""
    return Check(name, "skipped", reason, Refusal(None, reason))


def bad_request(message: str) -> Refusal:
    return Refusal(400, message)


def invalid(kind: str) -> Refusal:
    return Refusal(400, f"JWT validation error: {kind}")


def internal(message: str) -> Refusal:
    return Refusal(500, f"Internal Error - {message}")


def undecodable(kind: str) -> Refusal:
    return internal(f"Error while decoding the JWT: {kind}")
