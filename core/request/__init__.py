"""Test requests: building, sending, and comparing the answer with the prediction."""

from typing import TYPE_CHECKING

from ..base.faces import imported_late

if TYPE_CHECKING:
    from .answer import body_text
    from .build import Prepared, prepare
    from .curl import curl_command, secret_variables
    from .form import DEFAULT_QUERY, METHODS, PROMPTQL_API, PROMPTQL_BODY, BodyKind, Form, form_from
    from .sending import Exchange, for_each_role, send
else:
    __getattr__ = imported_late(__name__, "form", "build", "curl", "answer", "sending")
