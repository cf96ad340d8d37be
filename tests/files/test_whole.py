"""The one writer."""

import errno

import pytest

from noisemap import InputError
from noisemap.files.whole import drafting
from tests.held import holding


def write(folder, **files):
    with drafting(folder) as draft:
        for name, text in files.items():
            (draft / name).write_text(text)


def texts(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


@pytest.mark.parametrize("owner", [{"a": "old"}, {}])
def test_a_journal_does_not_outlive_its_file(tmp_path, owner):
    write(tmp_path, **owner, **{"a-wal": "old", "a-shm": "old", "a.aux.xml": "old", "other-wal": "mine"})
    write(tmp_path, a="new")
    assert texts(tmp_path) == {"a": "new", "other-wal": "mine"}


@pytest.mark.parametrize("name", ["a", "a-wal", "c"])
def test_one_held_file_keeps_all_as_it_was(tmp_path, monkeypatch, name):
    before = {"a": "old", "a-wal": "edits", "c": "old"}
    write(tmp_path, **before)
    with holding(monkeypatch, tmp_path / name), pytest.raises(InputError, match="Close the program"):
        write(tmp_path, a="new", b="new", c="new")
    assert texts(tmp_path) == before


@pytest.mark.parametrize(
    ("code", "remedy"), [(errno.ENOSPC, "Free some space"), (errno.EACCES, "the right"), (errno.EROFS, "may write")]
)
def test_the_remedy_fits_the_cause(tmp_path, code, remedy):
    with pytest.raises(OSError, match=remedy), drafting(tmp_path):
        raise OSError(code, "refused")
    assert texts(tmp_path) == {}
