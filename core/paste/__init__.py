"""Reading pasted text: its tokens, and the requests around them. Nothing in it is ever run."""

from .model import Paste, PastedRequest
from .read import MANY_TOKENS, read_paste
