"""Values that the engines and everything above them share, and the interfaces of an engine."""

from typing import TYPE_CHECKING

from ..base.faces import imported_late
from .access import Access, Caller, Fault, Kind, Policy, Subject, Write
from .checks import (
    Check,
    Decision,
    Identity,
    Outcome,
    Refusal,
    Session,
    Verdict,
    conclude,
    failed,
    new_session,
    passed,
    skipped,
    unknown,
)
from .engine import Engine, Words
from .exam import (
    NO_KEY,
    Carried,
    Exam,
    Inquiry,
    KeyChoice,
    Parts,
    Signed,
    Verifier,
    find_carried_token,
    token_to_examine,
)
from .findings import Change, ConfigError, Finding, Proposal, Severity, unset_variable, worst_first
from .grammar import ANY_NAME, Term
from .inputs import Quoted, Request, Rival, Setup, Strays, best_token_index, request_from
from .messages import UNCLEAR, Comparison, Heard, Message, Observed, hear, heard_in
from .modes import (
    ClaimSource,
    Config,
    FixedKey,
    JwtMode,
    Locations,
    Mode,
    Namespace,
    NoAuthMode,
    TokenLocation,
    WebhookMode,
    mode_kind,
)
from .report import Report
from .workspace import Selection, SeveralConfigs, Source, Variant, Workspace

if TYPE_CHECKING:
    from .query import STATES, Mark, Query, QueryResult
    from .schema import Selected
else:
    __getattr__ = imported_late(__name__, "query")
