"""Test tokens that a config accepts."""

from .mint import Minted, mint, signing_mode
from .order import Order, assignment_text, order_from, parse_assignment, parse_roles
