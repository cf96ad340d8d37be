"""The choice of heights as a linear programme, for checks whose ratios are sums over the panels.

A variable says whether a panel reaches a height. Steps between neighbours then only ask that one variable is no greater
than another, so the programme without whole numbers has few fractions, and the whole solution lies close to it.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, linprog, milp

from noisemap.assessment.barrier.deadline import Deadline
from noisemap.assessment.barrier.wall import Wall

_AT_ONCE = 12  # failing checks that join the programme; most checks never bind
_FREE = 200  # variables about the fractional solution that are searched in whole numbers
_SEARCH = {"mip_rel_gap": 0.003, "node_limit": 100}  # nodes and not seconds, so that all machines find one wall
_STEP_COST = 0.1  # of a strip of panel as high as a step; of walls that are all but equal, the smoothest is chosen
_EXACT = 1e-6
_SAFE = 0.98  # the ratio that holds a limit in spite of the table's error
_FIRST = 100.0  # how much more it counts to hold a limit than to lower a level that stays over


class Table(NamedTuple):
    """The ratio of a check is its `rest`, plus what each panel lets by at its height."""

    rest: np.ndarray
    passed: np.ndarray
    """(checks, panels, heights)."""

    def ratios(self, design: np.ndarray) -> np.ndarray:
        """Those of a design."""
        return self.rest + self.passed[:, np.arange(len(design)), design].sum(axis=1)


class Fractions(NamedTuple):
    """A solution without whole numbers."""

    reached: np.ndarray
    area: float
    """m², which no wall undercuts."""
    costs: np.ndarray
    """m² that each check costs, per unit of its ratio."""


class Programme:
    """Designs of a wall for the checks of a table."""

    def __init__(self, wall: Wall, table: Table, deadline: Deadline) -> None:
        self.wall, self.table, self._deadline = wall, table, deadline
        self._bare = table.ratios(wall.even(0))
        self._areas = np.outer(wall.lengths, np.diff(wall.heights)).ravel()
        self._gains = np.diff(table.passed, axis=2).reshape(-1, self._areas.size)
        self._shape = len(wall.lengths), len(wall.heights) - 1
        self._known = np.zeros(len(table.rest), bool)
        index, (one, other) = np.arange(len(self._areas)).reshape(self._shape), wall.neighbours
        high = np.flatnonzero(wall.least_beside)
        upper = np.concatenate([index[:, 1:].ravel(), index[one][:, high - 1].ravel()])
        lower = np.concatenate([index[:, :-1].ravel(), index[other][:, wall.least_beside[high] - 1].ravel()])
        unit = sparse.eye_array(len(self._areas), format="csr")
        self._order = unit[upper] - unit[lower]
        heights = sparse.kron(sparse.eye_array(self._shape[0]), np.diff(wall.heights)[None], format="csr")
        self._drops = heights[one] - heights[other]

    def _solve(self, solver: Callable[..., OptimizeResult], *problem: Any, **settings: Any) -> OptimizeResult:
        """Call a solver of SciPy. An answer that the deadline has cut short is never used."""
        options = {**settings.pop("options", {}), "time_limit": self._deadline.check()}
        answer = solver(*problem, **settings, options=options)
        self._deadline.check()
        return answer

    def _design(self, reached: np.ndarray, least: float = 0.5) -> np.ndarray:
        """Rounded at any one threshold, a solution keeps its steps."""
        return (reached.reshape(self._shape).round(7) >= least).sum(axis=1)

    def _reached(self, design: np.ndarray) -> np.ndarray:
        return (design[:, None] > np.arange(self._shape[1])).ravel().astype(float)

    def _learn(self, reached: np.ndarray, bounds: np.ndarray) -> bool:
        """Add the checks that a solution fails most, and say whether there are any."""
        over = np.where(self._known, 0, (self._bare + self._gains @ reached) / bounds)
        worst = np.argsort(-over, kind="stable")[:_AT_ONCE]
        self._known[worst[over[worst] > 1 + _EXACT]] = True
        return bool((over > 1 + _EXACT).any())

    def _sides(self, rows: np.ndarray, bounds: np.ndarray) -> tuple[sparse.csr_array, np.ndarray]:
        """The left and right sides of some checks with their bounds, and then of the order among the variables."""
        left = sparse.vstack([sparse.csr_array(self._gains[rows]), self._order], format="csr")
        return left, np.concatenate([bounds - self._bare[rows], np.zeros(self._order.shape[0])])

    def _window(self, reached: np.ndarray, room: int, above: np.ndarray | None = None) -> tuple[np.ndarray, np.ndarray]:
        """The lowest and highest design that are searched: `room` heights beyond a solution with fractions."""
        low, high = self._design(reached, 1 - _EXACT), self._design(reached, _EXACT)
        return (low - room, high + room) if above is None else (above, np.maximum(above + room, high))

    def _whole(self, costs: np.ndarray, within: LinearConstraint, window: tuple[np.ndarray, ...]) -> np.ndarray | None:
        """The cheapest design in a window. Any variables after those of the panels are fractions from 0 up."""
        count, (low, high) = len(self._areas), map(self._reached, window)
        more = 0, len(costs) - count
        bounds, whole = Bounds(np.pad(low, more), np.pad(high, more, constant_values=np.inf)), np.pad(low >= 0, more)
        found = self._solve(milp, costs, integrality=whole, bounds=bounds, constraints=within, options=_SEARCH)
        return None if found.x is None else self._design(found.x[:count])

    def fractions(self, bounds: np.ndarray) -> Fractions | None:
        """The least area that keeps the ratios within bounds, which may be infinite. None if nothing does."""
        while True:
            rows = np.flatnonzero(self._known & np.isfinite(bounds))
            found = self._solve(linprog, self._areas, *self._sides(rows, bounds[rows]), bounds=(0, 1))
            if found.x is None:
                return None
            if not self._learn(found.x, bounds):
                costs = np.bincount(rows, -found.ineqlin.marginals[: len(rows)], len(bounds))
                return Fractions(found.x, found.fun, costs)

    def rounded(self, reached: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """The least rounding of a solution that holds the bounds, or else the greatest."""
        for least in np.unique([1, *reached[reached > _EXACT].round(7)])[::-1]:
            if (self.table.ratios(design := self._design(reached, least)) <= bounds + _EXACT).all():
                break
        return design

    def least(self, bounds: np.ndarray, above: np.ndarray | None = None) -> np.ndarray | None:
        """The design of least area within bounds, or None. With `above`, no panel is lower than in that design."""
        if (fractions := self.fractions(bounds)) is None:
            return None
        window = self._window(fractions.reached, max(_FREE // (2 * self._shape[0]), 1), above)
        steps = np.ones(self._drops.shape[0])
        costs = np.append(self._areas, _STEP_COST * self.wall.lengths.mean() * steps)
        while True:
            rows = np.flatnonzero(self._known & np.isfinite(bounds))
            left, right = self._sides(rows, bounds[rows])
            left = sparse.block_array([[left, None], [self._drops, -sparse.diags_array(steps)]], format="csr")
            if (design := self._whole(costs, LinearConstraint(left, ub=np.append(right, 0 * steps)), window)) is None:
                return np.maximum(self.rounded(fractions.reached, bounds), window[0])
            if not self._learn(self._reached(design), bounds):
                return design

    def _relieved(self, rows: np.ndarray, bounds: np.ndarray, relief: sparse.coo_array) -> LinearConstraint:
        """Checks whose bounds further variables may raise, each by its column of `relief`."""
        left, right = self._sides(rows, bounds)
        relief.resize(len(right), relief.shape[1])
        return LinearConstraint(sparse.hstack([left, -relief], format="csr"), ub=right)

    def _savable(self, place: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The checks of the places, of the greatest weight together, that one wall brings within their limits."""
        hopeless = self.table.rest + self.table.passed.min(axis=2).sum(axis=1) > 1
        possible = ~np.isin(place, place[hopeless])
        if self.fractions(np.where(possible, 1, np.inf)) is not None:
            return possible
        most = self.table.rest + self.table.passed.max(axis=2).sum(axis=1)
        rows = np.flatnonzero(possible & (most > 1))
        places, column = np.unique(place[rows], return_inverse=True)
        relief = sparse.coo_array((most[rows] - 1, (np.arange(len(rows)), column)))
        costs, within = np.append(0 * self._areas, weights[places]), self._relieved(rows, np.ones(len(rows)), relief)
        found = self._solve(
            milp, costs, integrality=costs > 0, bounds=Bounds(0, 1), constraints=within, options=_SEARCH
        )
        return possible & ~np.isin(place, places if found.x is None else places[found.x[len(self._areas) :] > 0.5])

    def best(self, aim: float, place: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The design that keeps the most weight of places within their limits, and then all ratios nearest `aim`."""
        saved, even = np.flatnonzero(self._savable(place, weights)), self.table.passed.sum(axis=1).min(axis=1)
        each = weights[place] / np.bincount(place)[place] / np.maximum(self.table.rest + even, aim)
        costs = np.concatenate([0 * self._areas, each, _FIRST * weights[place[saved]]])
        rows, bounds = np.append(np.arange(len(place)), saved), np.repeat([aim, _SAFE], [len(place), len(saved)])
        within = self._relieved(rows, bounds, sparse.eye_array(len(rows), format="coo"))
        reached = self._solve(milp, costs, bounds=Bounds(0, np.where(costs > 0, np.inf, 1)), constraints=within).x
        reached = reached[: len(self._areas)]
        design = self._whole(costs, within, self._window(reached, 0))
        return self._design(reached) if design is None else design
