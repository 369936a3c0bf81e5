"""A deployment, opened: what both front ends and the public API call."""

from .engines import blank_workspace, disk_state, engine_of_text, open_workspace
from .inspector import Inspector
