import pytest

from support.tokens import NOW


@pytest.fixture
def check(cli):
    """The JSON report on these arguments, at a fixed time."""
    return lambda *args: cli("check", "--offline", "--at", NOW, "--json", *args).json
