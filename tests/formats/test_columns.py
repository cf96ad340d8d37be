"""No released column moves: people read our tables by position."""

import pytest

from tests.formats.columns import keeps_order, released_columns, written_columns


def test_every_table_keeps_the_order_of_its_released_columns(tmp_path):
    written = written_columns(tmp_path)
    moved = {
        name: written.get(name)
        for name, released in released_columns().items()
        if not keeps_order(name, released, written.get(name, []))
    }
    assert not moved


@pytest.mark.parametrize(
    ("name", "written", "is_kept"),
    [("a.csv", "abc", True), ("a.csv", "acb", False), ("a.gpkg:a", "acb", True), ("a.gpkg:a", "ba", False)],
)
def test_what_counts_as_a_move(name, written, is_kept):
    assert keeps_order(name, list("ab"), list(written)) == is_kept
