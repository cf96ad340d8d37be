import os
import shlex

import pytest
from hypothesis import settings

from noisemap.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder, and gives all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        with pytest.raises(SystemExit) as end:
            main(shlex.split(line.replace(os.sep, "/")))
        printed = "".join(capsys.readouterr())
        assert end.value.code == status, printed
        return printed

    return run
