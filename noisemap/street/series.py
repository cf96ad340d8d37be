"""Statistics and the picture of a level sampled at equal steps of time. NaN is silence."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from noisemap.acoustics.levels import to_energy, to_level
from noisemap.errors import InputError
from noisemap.street.values import between, positive

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PLOTTED_RANGE_DB = 60
_LONGEST_IN_SECONDS = 600


@dataclass(frozen=True)
class Statistics:
    """Levels of a series, dB. L10 is the level exceeded for 10 % of the time."""

    leq: float
    lmax: float
    l10: float
    l50: float
    l90: float

    def labelled(self) -> dict[str, float]:
        """The levels under their usual names."""
        return {"Leq": self.leq, "Lmax": self.lmax, "L10": self.l10, "L50": self.l50, "L90": self.l90}

    def __str__(self) -> str:
        return "  ".join(f"{name} {format_level(level)}" for name, level in self.labelled().items())


def format_level(level: float) -> str:
    """A level to a tenth of a decibel, or "none"."""
    return "none" if np.isnan(level) else f"{level:.1f}"


def equivalent_level(levels_db: np.ndarray) -> float:
    """Leq: the energy mean, dB."""
    return float(to_level(_energies(levels_db).mean()))


def exceeded_level(levels_db: np.ndarray, percent: float) -> float:
    """L_N: the level exceeded for `percent` of the time, dB."""
    return float(to_level(np.percentile(_energies(levels_db), 100 - between("percent", percent, 0, 100))))


def statistics(levels_db: np.ndarray) -> Statistics:
    """Leq, Lmax, L10, L50 and L90 of a series."""
    return Statistics(equivalent_level(levels_db), *(exceeded_level(levels_db, percent) for percent in (0, 10, 50, 90)))


def plot_series(levels_db: np.ndarray, step: float, title: str = "", found: Statistics | None = None) -> "Figure":
    """The level against time, with its statistics as lines. `step` is the time between samples, s.

    `found` stands in for the series' own statistics, where closed forms are known.
    """
    from matplotlib.figure import Figure

    found = found or statistics(levels_db)
    seconds = np.arange(len(levels_db)) * positive("step", step)
    unit, scale = ("s", 1) if seconds[-1] <= _LONGEST_IN_SECONDS else ("min", 60)
    figure = Figure(figsize=(10, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot(seconds / scale, levels_db, color="0.45", linewidth=0.6)
    for index, (name, level) in enumerate(found.labelled().items()):
        style = "-" if name == "Leq" else "--"
        axes.axhline(level, color=f"C{index}", linestyle=style, linewidth=1.2, label=f"{name} {format_level(level)}")
    if axes.get_ylim()[0] < found.lmax - _PLOTTED_RANGE_DB:
        axes.set_ylim(found.lmax - _PLOTTED_RANGE_DB, found.lmax + 3)
    axes.set(xlabel=f"Time, {unit}", ylabel="Level, dB(A)", title=title)
    axes.margins(x=0)
    figure.legend(loc="outside right center", frameon=False)
    return figure


def _energies(levels_db: np.ndarray) -> np.ndarray:
    energies = to_energy(levels_db)
    if energies.ndim != 1 or not energies.size:
        raise InputError(f"a series of levels has the shape {energies.shape}: give one row of at least one level")
    return energies
