"""Levels move only together with the number of the rules."""

import pytest

from noisemap._version import RULES
from tests.formats.samples import SCENES, STORE, TOLERANCE, levels_of, record, stored_levels

REMEDY = (
    "If the levels are meant to move, raise RULES in noisemap/_version.py, run `python -m tests.formats.samples`, "
    "and say what moved in docs/upgrading.md."
)


@pytest.mark.parametrize("scene", SCENES)
def test_the_sample_levels_are_those_of_todays_rules(scene):
    assert levels_of(scene) == pytest.approx(stored_levels(RULES).get(scene, []), abs=TOLERANCE), REMEDY


def test_no_scene_is_dropped_and_no_number_is_later_than_todays():
    assert stored_levels(RULES).keys() == SCENES.keys()
    assert not stored_levels(RULES + 1)


def test_recording_adds_levels_but_replaces_none(tmp_path):
    store = tmp_path / STORE.name
    store.write_text("".join(f"rules.7.{scene} = [1.0]\n" for scene in SCENES if scene != "deck"))
    assert record(7, store) == ["deck"]
    assert record(7, store) == []
    assert stored_levels(7, store)["railway"] == [1.0]
    assert stored_levels(7, store)["deck"] == pytest.approx(levels_of("deck"), abs=0.001)
