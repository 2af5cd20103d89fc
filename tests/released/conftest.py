import pytest


def pytest_itemcollected(item):
    """A frozen test cannot take the advice to pass until="settled"."""
    item.add_marker(pytest.mark.filterwarnings("ignore:this run proves less"))
