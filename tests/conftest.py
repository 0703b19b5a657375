import pytest
from hypothesis import settings

from patchplan.cli.main import main

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Run a command in an empty folder, hold it to an exit status, and return what it printed."""

    def run_command(*arguments, status=0):
        with pytest.raises(SystemExit) as stopped:
            main(list(arguments))
        printed = capsys.readouterr()
        assert (stopped.value.code or 0) == status, printed.err
        return printed

    monkeypatch.chdir(tmp_path)
    return run_command
