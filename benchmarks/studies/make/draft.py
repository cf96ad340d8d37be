"""A study in the making, and the dice that decide it."""

from collections.abc import Iterable, Sequence
from random import Random
from typing import TypeVar

from benchmarks.studies.study import Row, Study, Table

Option = TypeVar("Option")


class Draft:
    """Each choice has a name. `has` and `style` depend on that and the seed alone, so any step can ask for them."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self.study = Study(project={"layers": {}})
        self.random = Random(seed)
        self.offered: set[str] = set()
        """The features that could have been chosen."""
        self.chosen: set[str] = set()

    @property
    def layers(self) -> dict[str, Table]:
        """The layers of the base."""
        return self.study.project["layers"]

    def begin(self, step: str) -> None:
        """Give a step dice of its own, so that a new step leaves the others as they were."""
        self.random = Random(f"{self.seed} {step}")

    def has(self, feature: str, chance: float) -> bool:
        """Whether the study has a feature. The answer is the same each time."""
        return self._note(feature, Random(f"{self.seed} {feature}").random() < chance)

    def style(self, feature: str, options: Sequence[Option]) -> Option:
        """One of some options, the same each time. One that is listed twice is twice as likely."""
        return self._note_option(feature, options, Random(f"{self.seed} {feature}").choice(options))

    def sometimes(self, feature: str, chance: float) -> bool:
        """Whether one row or one change has a feature."""
        return self._note(feature, self.random.random() < chance)

    def pick(self, feature: str, options: Sequence[Option]) -> Option:
        """One of some options, for one row or one change."""
        return self._note_option(feature, options, self.random.choice(options))

    def number(self, low: float, high: float) -> float:
        """A number with two decimals."""
        return round(self.random.uniform(low, high), 2)

    def set(self, key: str, value: object) -> None:
        """Give a setting such as "grid.spacing"."""
        *tables, last = key.split(".")
        table = self.study.project
        for name in tables:
            table = table.setdefault(name, {})
        table[last] = value

    def rows(self, layer: str) -> list[Row]:
        """The rows of a layer of the base."""
        return self.study.files[self.layers[layer]["path"]]

    def _note(self, feature: str, is_chosen: bool) -> bool:
        self.offered.add(feature)
        if is_chosen:
            self.chosen.add(feature)
        return is_chosen

    def _note_option(self, feature: str, options: Sequence[Option], chosen: Option) -> Option:
        for option in options:
            self._note(f"{feature}: {getattr(option, '__name__', option)}", option == chosen)
        return chosen


def _text(points: Iterable[Sequence[float]]) -> str:
    return ", ".join(" ".join(f"{value:.2f}" for value in point) for point in points)


def point(*coordinates: float) -> str:
    """The WKT of a point, which may have a Z."""
    return f"POINT ({_text([coordinates])})"


def line(points: Iterable[Sequence[float]]) -> str:
    """The WKT of a line, which may have a Z."""
    return f"LINESTRING ({_text(points)})"


def box(west: float, south: float, east: float, north: float) -> str:
    """The WKT of a rectangle."""
    return f"POLYGON (({_text([(west, south), (east, south), (east, north), (west, north), (west, south)])}))"
