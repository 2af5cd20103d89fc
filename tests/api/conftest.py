import pytest
from click.testing import CliRunner

from rumormill.cli import main


@pytest.fixture
def shell(tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Any traceback of ours fails the test."""
    monkeypatch.chdir(tmp_path)
    return lambda line, **options: CliRunner().invoke(main, line, catch_exceptions=False, **options)
