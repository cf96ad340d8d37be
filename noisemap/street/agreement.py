"""How well predicted levels agree with measured ones. A residual is measured minus predicted, dB."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import mannwhitneyu

from noisemap.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

BAND = 3.0
"""dB within which a prediction counts as right."""
PERCENTILES = (50, 75, 90, 95)


@dataclass(frozen=True)
class Agreement:
    """Pairs of levels, dB, and the statistics of the Montevideo paper."""

    measured: np.ndarray
    predicted: np.ndarray

    @classmethod
    def of(cls, measured: ArrayLike, predicted: ArrayLike) -> "Agreement":
        """The agreement of the pairs in which both levels exist."""
        measured, predicted = np.asarray(measured, dtype=float), np.asarray(predicted, dtype=float)
        if measured.shape != predicted.shape:
            raise InputError(f"there are {measured.size} measured and {predicted.size} predicted levels: give pairs")
        both = np.isfinite(measured) & np.isfinite(predicted)
        if not both.any():
            raise InputError("no point has both a measured and a predicted level: give at least one")
        return cls(measured[both], predicted[both])

    @property
    def residuals(self) -> np.ndarray:
        """Measured minus predicted, dB."""
        return self.measured - self.predicted

    @property
    def offset(self) -> float:
        """The mean residual, dB: added to the predictions, it centres them."""
        return float(self.residuals.mean())

    @property
    def centred(self) -> "Agreement":
        """The agreement once the offset is added."""
        return Agreement(self.measured, self.predicted + self.offset)

    @property
    def rms(self) -> float:
        """The root mean square residual, dB."""
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def correlation(self) -> float:
        """Pearson's R. NaN if either set of levels is constant."""
        if not (np.ptp(self.measured) and np.ptp(self.predicted)):
            return np.nan
        return float(np.corrcoef(self.measured, self.predicted)[0, 1])

    @property
    def percentiles(self) -> dict[int, float]:
        """The 50th, 75th, 90th and 95th percentiles of |residual|, dB."""
        return dict(zip(PERCENTILES, np.percentile(np.abs(self.residuals), PERCENTILES).tolist(), strict=True))

    @property
    def share_within(self) -> float:
        """The share of residuals within ±3 dB, 0 to 1."""
        return float(np.mean(np.abs(self.residuals).round(9) <= BAND))

    @property
    def mann_whitney_p(self) -> float:
        """The two-sided p of the Mann-Whitney test: small if the two sets of levels are distributed differently."""
        return float(mannwhitneyu(self.measured, self.predicted).pvalue)

    def summary(self) -> dict[str, float]:
        """All statistics, by label."""
        return {
            "pairs": len(self.measured),
            "offset, dB": self.offset,
            "rms residual, dB": self.rms,
            f"within ±{BAND:g} dB, %": 100 * self.share_within,
            **{f"|residual| {percent}th percentile, dB": value for percent, value in self.percentiles.items()},
            "correlation R": self.correlation,
            "Mann-Whitney p": self.mann_whitney_p,
        }


def plot_agreements(agreements: Mapping[str, Agreement]) -> "Figure":
    """Measured against predicted levels, with the ±3 dB band and the offset: a panel under each title."""
    from matplotlib.figure import Figure

    columns = 2 if len(agreements) == 4 else len(agreements)
    rows = len(agreements) // columns
    figure = Figure(figsize=(5 * columns, 5 * rows), layout="constrained")
    for axes, title in zip(figure.subplots(rows, columns, squeeze=False).flat, agreements, strict=True):
        _scatter(axes, agreements[title], title)
    return figure


def _scatter(axes: "Axes", pairs: Agreement, title: str) -> None:
    levels = np.concatenate([pairs.measured, pairs.predicted])
    ends = np.array([levels.min() - BAND, levels.max() + BAND])
    axes.fill_between(
        ends, ends - BAND, ends + BAND, color="0.9", label=f"Within ±{BAND:g} dB: {pairs.share_within:.0%}"
    )
    axes.plot(ends, ends, color="0.3", linewidth=1, label="Equal")
    axes.plot(ends, ends + pairs.offset, "C1--", linewidth=1, label=f"Offset {round(pairs.offset, 1) + 0:+.1f} dB")
    axes.scatter(pairs.predicted, pairs.measured, s=18, alpha=0.7, linewidths=0, zorder=3)
    axes.set(xlim=ends, ylim=ends, xlabel="Predicted, dB(A)", ylabel="Measured, dB(A)", title=title)
    axes.legend(loc="upper left", frameon=False)
