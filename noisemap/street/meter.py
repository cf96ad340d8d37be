"""What a meter's log says: Leq with and without its anomalous minutes, and the levels of the Directive's periods."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from noisemap.acoustics.levels import PERIODS, lden, to_energy, to_level
from noisemap.messages.notes import Notes
from noisemap.settings.propagation import Periods
from noisemap.street.anomalies import EPSILON, Anomalies, find_anomalies
from noisemap.street.meter_file import MeterLog
from noisemap.street.meter_times import MINUTES_PER_DAY
from noisemap.street.series import format_level

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COVERAGE = 0.9
"""Share of a period's clock minutes that a log must hold to give its level."""
_HOUR = 60
_PAUSE = 15  # minutes without a level that end a sample


@dataclass(frozen=True)
class LogAnalysis:
    """The findings of `analyse_log`."""

    minutes: pd.DataFrame
    """The log's minutes, with the column `anomalous`."""
    anomalies: Anomalies
    levels: pd.DataFrame
    """dB(A), in the rows leq, lday, levening, lnight and lden. The column `all` is of all minutes, and `clean`
    of those that are not anomalous. NaN where the log does not span a period, or is too coarse for anomalies."""
    notes: Notes

    def plot(self, title: str = "") -> "Figure":
        """The minutes in their order, with the anomalous ones marked."""
        from matplotlib.figure import Figure

        found, order = self.anomalies, np.arange(len(self.minutes))
        figure = Figure(figsize=(10, 4), layout="constrained")
        axes = figure.subplots()
        axes.plot(order, found.levels, color="0.45", linewidth=0.7, drawstyle="steps-mid")
        axes.axhline(found.leq, color="C0", label=f"Leq {format_level(found.leq)}")
        if found.anomalous.any():
            axes.axhline(found.leq_clean, color="C2", linestyle="--", label=f"Clean {format_level(found.leq_clean)}")
            axes.plot(order[found.anomalous], found.levels[found.anomalous], "C3o", markersize=4, label="Anomalous")
        first = self.minutes["time"].iloc[0]
        start = f" since {first}" if isinstance(first, str) else ""
        axes.set(xlabel=f"Minutes logged{start}", ylabel="Leq, dB(A)", title=title)
        axes.margins(x=0)
        figure.legend(loc="outside right center", frameon=False)
        return figure


def analyse_log(log: MeterLog, epsilon: float = EPSILON, periods: Periods | None = None) -> LogAnalysis:
    """Find the anomalous minutes, an hour at a time, and the levels with and without them."""
    notes, periods = Notes(list(log.notes)), periods or Periods.model_validate({})
    levels, minute = log.minutes["leq"].to_numpy(), log.minutes["minute"].to_numpy()
    anomalous = np.concatenate([find_anomalies(levels[sample], epsilon).anomalous for sample in _samples(minute)])
    by_the_minute = round(log.step / 60) <= 1
    if not by_the_minute:
        anomalous[:] = False
        notes.add("warning", "log", f"rows of {log.step / 60:g} minutes are too long to show anomalous minutes")
    found = Anomalies(levels, anomalous, log.minutes["seconds"].to_numpy())
    minutes = log.minutes.assign(anomalous=anomalous)
    spanned = _spanned(log, periods, notes) if log.has_clock else []
    table = pd.DataFrame(
        {
            "all": {"leq": found.leq, **_indicators(minutes, log.changes, spanned, periods)},
            "clean": {"leq": found.leq_clean, **_indicators(minutes[~anomalous], log.changes, spanned, periods)},
        }
    )
    return LogAnalysis(minutes, found, table if by_the_minute else table.assign(clean=np.nan), notes)


def _samples(minute: np.ndarray) -> list[np.ndarray]:
    """Positions in the log, cut at pauses and then into hours. A rest of under half an hour joins the last hour."""
    runs = np.split(np.arange(len(minute)), np.flatnonzero(np.diff(minute) > _PAUSE) + 1)
    return [sample for run in runs for sample in np.split(run, np.arange(_HOUR, len(run) - _HOUR // 2 + 1, _HOUR))]


def _period_of(minute_of_day: np.ndarray, periods: Periods) -> np.ndarray:
    return np.array([periods.period_of(hour) for hour in range(24)])[minute_of_day // _HOUR]


def _spanned(log: MeterLog, periods: Periods, notes: Notes) -> list[str]:
    """The periods that are logged well enough. The hour that the clocks skip is no gap."""
    logged = _period_of(np.union1d(log.minutes["minute"] % MINUTES_PER_DAY, np.flatnonzero(log.changes < 0)), periods)
    shares = {
        name: np.sum(logged == name) / (hours * _HOUR) for name, hours in zip(PERIODS, periods.hours, strict=True)
    }
    for name, share in shares.items():
        if 0 < share < COVERAGE:
            notes.add("warning", "log", f"no L{name}: {share:.1%} of the {name} is logged, and it takes {COVERAGE:.0%}")
    return [name for name, share in shares.items() if share >= COVERAGE]


def _indicators(minutes: pd.DataFrame, changes: np.ndarray, spanned: list[str], periods: Periods) -> dict[str, float]:
    """Each minute of the clock counts once, however many days logged it. A change of the clocks is no further day."""
    clock = minutes["minute"].to_numpy() % MINUTES_PER_DAY
    days = np.maximum(np.bincount(clock, minlength=MINUTES_PER_DAY) - changes, 1)
    weight = minutes["seconds"] / days[clock]
    sums = pd.DataFrame({"weight": weight, "energy": weight * to_energy(minutes["leq"])})
    sums = sums.groupby(_period_of(clock, periods)).sum()
    by_period = sums["energy"] / sums["weight"]
    day, evening, night = (float(to_level(by_period[name])) if name in spanned else np.nan for name in PERIODS)
    whole = float(lden(day, evening, night, periods.hours)) if len(spanned) == len(PERIODS) else np.nan
    return {"lday": day, "levening": evening, "lnight": night, "lden": whole}
