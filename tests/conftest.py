import sys

import pytest


@pytest.fixture(autouse=True)
def _close_figures():
    """A script's figures stay open until it closes them, and pyplot warns at twenty."""
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
