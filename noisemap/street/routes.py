"""Roads joined end to end, so that a vehicle keeps driving where one feature ends and the next begins."""

import itertools
from collections import defaultdict

import numpy as np
import shapely

_SHARPEST = 0.5  # cosine of the turn that a vehicle takes at a junction
Route = list[tuple[int, bool]]
"""Lines in order, each with whether it is driven as it is drawn."""


def _links(lines: np.ndarray) -> dict[tuple[int, bool], tuple[int, bool]]:
    """For each (line, at its end) that is continued, the (line, at its end) that continues it most nearly straight."""
    meeting = defaultdict(list)
    for line, shape in enumerate(lines):
        xy = shapely.get_coordinates(shape)
        for at_end, (tip, inner) in enumerate((xy[:2], xy[:-3:-1])):
            meeting[tuple(np.round(tip, 1))].append(
                ((line, bool(at_end)), (tip - inner) / max(np.hypot(*tip - inner), 1e-9))
            )
    links: dict[tuple[int, bool], tuple[int, bool]] = {}
    for ends in meeting.values():
        for turn, one, other in sorted((float(u @ v), a, b) for (a, u), (b, v) in itertools.combinations(ends, 2)):
            if one not in links and other not in links and (len(ends) == 2 or -turn >= _SHARPEST):
                links[one], links[other] = other, one
    return links


def routes(lines: np.ndarray) -> list[Route]:
    """Chains that hold each line once."""
    links, used, found = _links(lines), set(), []
    loose = [end for end in itertools.product(range(len(lines)), (False, True)) if end not in links]
    for start in [*loose, *((line, False) for line in range(len(lines)))]:
        route: Route = []
        entry: tuple[int, bool] | None = start
        while entry is not None and entry[0] not in used:
            used.add(entry[0])
            route.append((entry[0], not entry[1]))
            entry = links.get((entry[0], not entry[1]))
        found += [route] * bool(route)
    return found
