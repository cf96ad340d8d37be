"""What the engine hands on: levels by point, channel and indicator. They are dB(A), and NaN means no level."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import geopandas as gpd
import numpy as np
import shapely
from affine import Affine

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.kinds import TOTAL, Level, kept_channels
from noisemap.acoustics.levels import INDICATORS, PERIODS, lden_weights, to_level
from noisemap.engine.study import Study
from noisemap.files.sparse import SHEET, Arrays, Raster, Window


def indicator_energies(energies: np.ndarray, hours: Sequence[float]) -> np.ndarray:
    """Energies by period, along the last axis, with that of Lden added."""
    return np.concatenate([energies, (energies * lden_weights(hours)).sum(axis=-1, keepdims=True)], axis=-1)


def levels_from(energies: np.ndarray, study: Study) -> dict[Level, np.ndarray]:
    """Each level at some points, from the energies of `tiles.compute`."""
    by_channel = {TOTAL: study.total(energies)} | study.by_channel(energies)
    levels = {}
    for channel in kept_channels(study.inputs.channels):
        by_indicator = indicator_energies(by_channel[channel][:, :, 0], study.project.periods.hours)
        for indicator, values in zip(INDICATORS, by_indicator.T, strict=True):
            levels[Level(indicator, channel)] = to_level(values)
    return levels


def bands_from(energies: np.ndarray, study: Study) -> dict[tuple[str, float], np.ndarray]:
    """The unweighted levels of all sources together, by period and band. Empty unless the project asks for them."""
    if not study.project.output.bands:
        return {}
    total = study.total(energies)
    return {
        (period, band): to_level(total[:, row, column])
        for row, period in enumerate(PERIODS)
        for column, band in enumerate(METHOD_BANDS[study.project.method], 1)
    }


@dataclass
class GridLevels:
    """North-up rasters whose cell centres are the grid receivers.

    `levels` and `indoor` are whole arrays, made when first asked for. The rasters behind them hold only mapped cells.
    """

    rasters: dict[str, Raster]
    built: Raster
    area: shapely.Geometry | None = None
    """The study's own area, if the grid is wider for the sake of others. Its contours and km² end there."""

    @property
    def frame(self) -> Window:
        """The cells within the grid's bounds."""
        return self.built.frame

    @property
    def transform(self) -> Affine:
        """From the arrays' column and row to x and y."""
        return self.frame.transform

    def parts(self, side: int = SHEET) -> list[Window]:
        """Windows of at most `side` cells a side that together hold all cells with a level, and those indoors."""
        return self.built.parts(*self.rasters.values(), side=side)

    @cached_property
    def levels(self) -> Arrays:
        """float32 arrays by name: lday, levening, lnight, lden. NaN indoors and outside the area."""
        return Arrays(self.rasters)

    @cached_property
    def indoor(self) -> np.ndarray:
        """True for the cells of the area whose receiver is inside a building."""
        return self.built[self.frame]


@dataclass
class Computed:
    """The levels of one study. Those of points are by the kinds of `Placements`, a value for each row of the layer."""

    grid: GridLevels | None
    points: dict[str, dict[Level, np.ndarray]]
    bands: dict[str, dict[tuple[str, float], np.ndarray]]
    roads: gpd.GeoDataFrame | None
    tracks: gpd.GeoDataFrame | None
    """The roads and the tracks with their sound power."""
    counts: dict[str, int]
