"""The search for a wall: tables propose designs, and the project's own levels decide."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from noisemap.assessment.barrier.deadline import Deadline, OutOfTime
from noisemap.assessment.barrier.judged import Judged
from noisemap.assessment.barrier.lowering import lowered, shaved, traded
from noisemap.assessment.barrier.passages import Task, course_of, passages
from noisemap.assessment.barrier.programme import Programme, Table
from noisemap.assessment.barrier.wall import Wall
from noisemap.engine.schedule import Advance, Schedule
from noisemap.engine.study import Study
from noisemap.engine.workers import Pool, as_finished
from noisemap.settings.barrier import BarrierOptions

LEAST_EFFECT = 0.2
"""dB, twice the usual sampling error. A level that the highest wall changes by less is out of the wall's reach."""
_NEAR = 10**-0.05  # of its aim, from which a check is tabled before it has failed
_SPARE = 10**-0.001  # of the aim, so that no rounding on another machine tips a level over
_LEEWAY = 10**-0.01  # of a target over the limit: there are many, and sampling would make some fail every time
_FIRST_POINTS = 120  # that are tabled at the start, if there are no more places than that
_FREE_ROUNDS, _ROUNDS = 4, 10  # after the first, a design that fails is only raised
_CAUTION = 0.001  # of the ratio, by which a check that failed is tightened; it doubles every round
_DOUBT = 10**0.03  # by which a table may overstate the ratios of an even wall
_SURE = 0.5  # the share of a rise that the table foretells which is taken as certain
_WATCHED = 4  # checks with the least room, which try a lower wall before all the others do


class Outcome(NamedTuple):
    """What a search ends with."""

    design: np.ndarray
    even: np.ndarray | None
    """The lowest even wall that does as well, if one was found."""
    timed_out: bool


class Search:
    """The ratios of all checks `before` any wall, and the way to the `least` one."""

    def __init__(
        self,
        wall: Wall,
        judged: Judged,
        options: BarrierOptions,
        pool: Pool,
        progress: Callable[[int], AbstractContextManager[Advance]],
    ) -> None:
        self.wall, self.judged, self.pool, self.progress = wall, judged, pool, progress
        self._deadline = Deadline(options.time_limit)
        self.aim, self._shortfall = 10 ** (-options.margin / 10), 10 ** (options.shortfall / 10)
        self.highest = wall.even(len(wall.heights) - 1)
        self.before, behind = self.compute(wall.study), self.compute(wall.built(self.highest))
        self.in_reach = np.maximum(self.before, behind) > np.minimum(self.before, behind) * 10 ** (LEAST_EFFECT / 10)
        self._runs = {wall.even(0).tobytes(): self.before, self.highest.tobytes(): behind}
        self.tabled = np.zeros(0, int)
        """The checks of the programme's table."""
        empty = Table(np.zeros(0), np.zeros((0, len(wall.lengths), len(wall.heights))))
        self.programme = Programme(wall, empty, self._deadline)
        self._refused: set[bytes] = set()

    def compute(self, study: Study, checks: np.ndarray | None = None) -> np.ndarray:
        """The ratios of some checks or all, as a run of the study gives them."""
        checks = np.arange(len(self.judged.point)) if checks is None else checks
        receivers = self.judged.receivers.where(np.unique(self.judged.point[checks]))
        energies = Schedule(study, self.pool, None, self.progress).energies(receivers, study.project.tiles.size)
        return self.judged.ratios(checks, energies[:, :, 0])

    def known(self, design: np.ndarray) -> np.ndarray | None:
        """The ratios behind a design, if it has been run."""
        return self._runs.get(design.tobytes())

    def run(self, design: np.ndarray) -> np.ndarray:
        """The ratios behind a design. Those out of reach are not computed again."""
        if (key := design.tobytes()) not in self._runs:
            self._deadline.check()
            self._runs[key] = self.before.copy()
            self._runs[key][self.in_reach] = self.compute(self.wall.built(design), np.flatnonzero(self.in_reach))
        return self._runs[key]

    def _sweep(self, checks: np.ndarray, panels: np.ndarray, around: np.ndarray) -> np.ndarray:
        """The ratios (checks, panels, heights) that pass some panels, as those of a design take each height."""
        wall, receivers = self.wall, self.judged.receivers.where(np.unique(self.judged.point[checks]))
        course = course_of(wall.panels.geometry.to_numpy()[panels], wall.lines[panels])
        numbers = np.append(np.where(panels, np.cumsum(panels) - 1, -1), -1)

        def tasks() -> Iterator[tuple[int, Task]]:
            for height in range(len(wall.heights)):
                self._deadline.check()
                scene = wall.built(np.where(panels, height, around)).scene
                yield height, Task(scene, receivers, wall.study.rules, course, numbers[wall.panel_of(scene.outlines)])

        found = np.zeros((len(checks), panels.sum(), len(wall.heights)))
        with self.progress(len(wall.heights) * len(receivers.position)) as advance:
            for height, energies in as_finished(self.pool, passages, tasks()):
                found[:, :, height] = self.judged.ratios(checks, energies)
                advance(len(energies), False)
        return found

    def _weight_over(self, design: np.ndarray) -> float:
        """That of the places that fail behind a design, among the checks in reach."""
        return float(self.judged.weights @ self.judged.failing(self.run(design) * self.in_reach))

    @cached_property
    def _first_guess(self) -> np.ndarray:
        """A low even wall that protects as many as the highest one."""
        walls, least = list(map(self.wall.even, range(len(self.wall.heights)))), self._weight_over(self.highest)
        return walls[bisect_left(walls, True, 1, len(walls) - 1, key=lambda own: self._weight_over(own) <= least)]

    def _table(self, checks: np.ndarray) -> Table:
        """Side by side, so that a wall is charged for what it reflects over the one across the road."""
        passed = np.zeros((len(checks), len(self.wall.lengths), len(self.wall.heights)))
        # The table is exact at this design. Where lines face each other, it has to be near the answer.
        around = self.highest if len(self.wall.sides) == 1 else self._first_guess
        for panels in self.wall.sides:
            passed[:, panels] = self._sweep(checks, panels, around)
        return Table(self.run(around)[checks] - Table(np.zeros(len(checks)), passed).ratios(around), passed)

    def _include(self, wanted: np.ndarray) -> None:
        """Table those of some checks that are not yet, and all others at their points."""
        point = self.judged.point
        fresh = np.setdiff1d(np.flatnonzero(self.in_reach & np.isin(point, point[wanted])), self.tabled)
        if len(fresh):
            table = Table(*map(np.concatenate, zip(self.programme.table, self._table(fresh), strict=True)))
            self.tabled, self.programme = np.append(self.tabled, fresh), Programme(self.wall, table, self._deadline)

    def _first_checks(self) -> np.ndarray:
        """At each place, the checks that are worst with no wall or with the highest."""
        both = pd.DataFrame({"none": self.before, "highest": self.run(self.highest)})
        near = both[self.in_reach & (both.max(axis=1) > self.aim * _NEAR)]
        rank = near.groupby(self.judged.place[near.index]).rank("first", ascending=False).min(axis=1)
        ordered = rank.sort_values(kind="stable")
        points = np.cumsum(~pd.Series(self.judged.point[ordered.index]).duplicated().to_numpy())
        return ordered.index[(points <= _FIRST_POINTS) | (ordered == 1)].to_numpy()

    def _harm(self, design: np.ndarray) -> tuple[float, float]:
        """The weight of the places that fail behind a design, and then their mean dB over the aim, weighted."""
        judged, ratios = self.judged, self.run(design)
        over = np.bincount(judged.place, np.log10(np.maximum(ratios / self.aim, 1))) / np.bincount(judged.place)
        return judged.weights @ judged.failing(ratios), judged.weights @ over

    def _best(self) -> np.ndarray:
        """The wall that does most, whatever its area. That is not the highest if its reflection does harm."""
        tried = [self.highest, self.wall.even(0)]
        if (self.run(self.highest)[self.in_reach] > self.aim).any():
            while True:
                known, place = len(self.tabled), self.judged.place[self.tabled]
                tried.append(self.programme.best(self.aim * _NEAR, place, self.judged.weights))
                ratios = self.run(tried[-1])
                foreseen = self.judged.failing(ratios[self.tabled], self.tabled)
                self._include(self.in_reach & (ratios > 1) & ~foreseen[self.judged.place])
                if len(self.tabled) == known:
                    break
        return min(tried, key=self._harm)

    def _targets(self, best: np.ndarray) -> np.ndarray:
        """The ratio that each check is to keep: its aim, or within the shortfall of what the best wall gives."""
        ratios = self.run(best)
        missed = np.minimum(ratios * self._shortfall, np.where(ratios > 1, np.inf, 1))
        return np.where(self.in_reach, np.where(ratios > self.aim, missed, self.aim), np.inf)

    def _lowest_even(self, targets: np.ndarray) -> np.ndarray | None:
        """The lowest even wall that keeps the targets, if any does."""
        for design in map(self.wall.even, range(len(self.wall.heights))):
            likely = (self.programme.table.ratios(design) <= _DOUBT * targets[self.tabled]).all()
            if (likely or self.known(design) is not None) and (self.run(design) <= targets).all():
                return design
        return None

    def _raised(self, design: np.ndarray, best: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The last resort: a design that fails, raised all along towards `best` until it keeps the targets."""
        for more in range(1, len(self.wall.heights)):
            trial = np.minimum(design + more, np.maximum(design, best))
            if self.wall.area(trial) >= self.wall.area(best):
                break
            if self.wall.allows(trial) and (self.run(trial) <= targets).all():
                return trial
        return best

    def _smaller(self, best: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The least wall that is found to keep the targets, as `best` does. Each run corrects the table's bounds."""
        goals = np.maximum(targets * np.where(targets > 1, _LEEWAY, _SPARE), self.run(best))
        area, design, bounds, has_failed = self.wall.area, best, goals.copy(), np.zeros(len(targets), bool)
        for turn in range(_ROUNDS):
            table, rows = self.programme.table, self.tabled
            loosest = np.where(has_failed[rows], bounds[rows], np.maximum(bounds[rows], table.ratios(best)))
            found = self.programme.least(loosest, design if turn >= _FREE_ROUNDS else None)
            if found is None or area(found) >= area(best):
                break
            design, ratios = found, self.run(found)
            if not (failing := ratios > targets).any():
                best = design
            self._include(failing)
            rows, has_failed, wanted = self.tabled, has_failed | failing, goals * (1 - failing * _CAUTION * 2**turn)
            corrected = self.programme.table.ratios(design) + (wanted - ratios)[rows]
            bounds[rows] = np.where(has_failed[rows] & (turn > 0), np.minimum(bounds[rows], corrected), corrected)
        return self._raised(design, best, targets)

    def _keeps(self, targets: np.ndarray, trial: np.ndarray, start: np.ndarray, trust_table: bool = True) -> bool:
        """Whether a design that is cut from `start` keeps the targets. The table may say no; only a run says yes."""
        if (ratios := self.known(trial)) is not None:
            return bool((ratios <= targets).all())
        if trial.tobytes() in self._refused:
            return False
        table, likely = self.programme.table, self.run(start).copy()
        likely[self.tabled] += _SURE * (table.ratios(trial) - table.ratios(start))
        if trust_table and (likely > targets).any():
            return False
        if self.in_reach.sum() > 4 * _WATCHED:
            self._deadline.check()
            watched = np.sort(np.argsort(-likely / targets, kind="stable")[:_WATCHED])
            if (self.compute(self.wall.built(trial), watched) > targets[watched]).any():
                self._refused.add(trial.tobytes())
                return False
        return bool((self.run(trial) <= targets).all())

    def _lowest(self, design: np.ndarray, targets: np.ndarray) -> np.ndarray:
        """The last pass. It ends without the table, which can blame the wrong panel for a path that passes a post."""
        keeps = partial(self._keeps, targets)
        while True:
            start = traded(self.wall, lowered(self.wall, design, keeps), keeps)
            design = shaved(self.wall, start, partial(keeps, trust_table=False))
            if design is start:
                return design

    def _tried(self) -> list[np.ndarray]:
        """The designs that have been run."""
        return [np.frombuffer(key, self.highest.dtype) for key in self._runs]

    def least(self) -> Outcome:
        """The least wall that is found. If time runs out, that is the least of those that were run and do as well."""
        if not (self.before[self.in_reach] > self.aim).any():
            return Outcome(self.wall.even(0), self.wall.even(0), timed_out=False)
        targets, even = None, None
        try:
            self.run(self._first_guess)  # before the slow tables, so that there is a fair wall to fall back on
            self._include(self._first_checks())
            best = self._best()
            targets = self._targets(best)
            even = self._lowest_even(targets)
            design = self._smaller(best if even is None else min(best, even, key=self.wall.area), targets)
            return Outcome(self._lowest(design, targets), even, timed_out=False)
        except OutOfTime:
            if targets is None:
                targets = self._targets(min(self._tried(), key=self._harm))
            good = [design for design in self._tried() if (self.run(design) <= targets).all()]
            return Outcome(min(good, key=self.wall.area), even, timed_out=True)
