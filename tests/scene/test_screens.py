"""A wall is the same obstacle in however many features it is drawn."""

import pytest

from tests.scenes import levels, receiver, screen, source

PLANT = {"sources": [source(3, 0)], "receivers": [receiver(0, 30, 2), receiver(25, 40, 2)]}


def test_a_side_path_goes_round_all_the_panels_of_a_wall():
    panels = [screen((x, 10), (x + 10, 10), height=6) for x in range(-60, 60, 10)]
    mixed = [
        *panels[::2],
        screen((200, 90), (210, 90)),
        *({**own, "geometry": own["geometry"].reverse()} for own in panels[1::2]),
    ]
    whole = levels({**PLANT, "screens": [screen((-60, 10), (60, 10), height=6)]})
    assert levels({**PLANT, "screens": mixed}) == pytest.approx(whole, abs=0.01)


def test_a_gap_between_panels_lets_it_through():
    closed, apart = ([screen((-60, 10), (-gap, 10), height=6), screen((0, 10), (60, 10), height=6)] for gap in (0, 1))
    assert levels({**PLANT, "screens": apart})[0] > levels({**PLANT, "screens": closed})[0] + 3
