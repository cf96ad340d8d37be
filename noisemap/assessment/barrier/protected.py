"""What smaller walls would achieve: those protected against area."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from noisemap.assessment.barrier.deadline import OutOfTime
from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.search import Search

_WALLS = 12
_SAFE = 0.98  # of the aim, so that a run finds protected those whom the table does


def protected(judged: Judged, before: np.ndarray, after: np.ndarray) -> dict[str, float]:
    """How many fewer are over a limit, from whether each place fails. NaN where people or dwellings are not known."""
    places, gained = judged.places, before.astype(int) - after
    counts = {name: (places[name] * gained).sum(min_count=1) for name in ("people", "dwellings")}
    return counts | {f"{kind}s": gained[places["kind"] == kind].sum() for kind in ("building", "receiver")}


def _smaller_walls(search: Search, full: np.ndarray, kept: np.ndarray) -> Iterator[np.ndarray]:
    """Walls for ever fewer of the places `kept`. Those go first whose limits cost most area for their weight."""
    judged, programme, rows = search.judged, search.programme, search.tabled
    place, needy = judged.place[rows], judged.failing(search.before)
    at_once = -(-(kept & needy).sum() // _WALLS)
    aims = np.maximum(search.aim * _SAFE, programme.table.ratios(full))
    while (left := np.flatnonzero(kept & needy)).size:
        bounds = np.where(kept[place], aims, np.inf)
        costs, design = np.zeros(len(kept)), search.highest
        if (fractions := programme.fractions(bounds)) is not None:
            costs += np.bincount(place, fractions.costs, len(kept))
            design = programme.rounded(fractions.reached, bounds)
            yield design
        loudest = pd.Series(programme.table.ratios(design)).groupby(place).max().reindex(left).to_numpy()
        kept[left[np.lexsort((-loudest, -(costs / judged.weights)[left]))[:at_once]]] = False


def _confirmed_walls(search: Search, design: np.ndarray, kept: np.ndarray) -> Iterator[np.ndarray]:
    """The smaller walls, each after a run: the tables promise too much of a short wall before a point source."""
    try:
        for smaller in _smaller_walls(search, design, kept):
            if search.wall.area(smaller) < search.wall.area(design):
                search.run(smaller)
                yield smaller
    except OutOfTime:
        message = "the time ran out before all smaller walls were tried. Raise it to see what they would protect"
        search.judged.study.inputs.notes.add("warning", "time_limit", message)


def protected_table(search: Search, design: np.ndarray, after: np.ndarray) -> pd.DataFrame:
    """A row for the design, for each smaller wall that is worth its area, and for each even wall."""
    judged, wall, rows = search.judged, search.wall, search.tabled
    before, failing = judged.failing(search.before), judged.failing(after)
    beyond = judged.failing(np.where(search.in_reach, 0, search.before))

    def row(kind: str, own: np.ndarray) -> dict[str, object]:
        ratios = search.known(own)
        fails = (
            beyond | judged.failing(search.programme.table.ratios(own), rows)
            if ratios is None
            else judged.failing(ratios)
        )
        fails = failing if kind == "design" else fails
        head = {"wall": kind, "area": wall.area(own), "greatest_height": wall.heights[own.max()]}
        tail = {"confirmed": ratios is not None, "heights": " ".join(f"{height:g}" for height in wall.heights[own])}
        return head | protected(judged, before, fails) | tail | {"gain": judged.weights @ (before.astype(int) - fails)}

    smaller = [row("smaller", lesser) for lesser in _confirmed_walls(search, design, ~failing)]
    table = pd.DataFrame([row("design", design), *smaller]).sort_values(["area", "gain"], ascending=[True, False])
    worth = (table["gain"] > table["gain"].clip(lower=0).cummax().shift(fill_value=0)) | (table["wall"] == "design")
    even = [row("even", wall.even(height)) for height in range(1, len(wall.heights))] if len(rows) else []
    return pd.DataFrame([*table[worth].to_dict("records"), *even]).drop(columns="gain")
