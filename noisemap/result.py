"""What a run computes. Levels are dB(A) unless a band is named, and NaN means no level."""

from dataclasses import dataclass, field
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from affine import Affine

from noisemap.inputs.extent import OUTWARDS
from noisemap.inputs.model import Inputs
from noisemap.notes import Notes
from noisemap.project import Project


@dataclass
class GridLevels:
    """North-up rasters whose cell centres are the grid receivers."""

    transform: Affine
    levels: dict[str, np.ndarray]
    """float32 rasters by indicator: lday, levening, lnight, lden. NaN indoors and outside the area."""
    indoor: np.ndarray
    """True for the cells of the area whose receiver is inside a building."""


@dataclass
class Result:
    """The levels of a run, and what was made from them."""

    project: Project
    inputs: Inputs
    grid: GridLevels | None = None
    receivers: gpd.GeoDataFrame | None = None
    """The user's points with their own columns, the four indicators and, if asked for, `lday_63` and so on."""
    facades: gpd.GeoDataFrame | None = None
    """Facade points with the same level columns, and `building` (row of `inputs.buildings`), `building_id`,
    `length` (m of facade stood for), `height`, `floor` (0 at the assessment height, which alone counts for
    exposure; 1 and up for the points of `[facades] floors`) and, with `[facades] quiet`, `lden_2m`."""
    roads: gpd.GeoDataFrame | None = None
    """The rows of `inputs.roads` with `lw_day`, `lw_evening` and `lw_night`, dB(A) per metre."""
    buildings: gpd.GeoDataFrame | None = None
    """The rows of `inputs.buildings` with their inhabitants and their loudest and quietest facade levels."""
    contours: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """The polygons of the 5 dB bands, for "lden" and "lnight"."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """Exposure and health tables, by name."""
    timings: dict[str, float] = field(default_factory=dict)
    """Seconds, by stage."""
    counts: dict[str, int] = field(default_factory=dict)
    """Such as the receivers computed, those with no source in range, and the tiles reused."""
    out: Path | None = None
    """The folder that the files went to."""

    @property
    def notes(self) -> Notes:
        """Everything that was read, assumed and repaired."""
        return self.inputs.notes

    @property
    def extent(self) -> np.ndarray:
        """West, south, east and north of the map: the grid, or else the receivers with a margin."""
        if self.grid is None:
            bounds = self.inputs.extent
            return bounds + OUTWARDS * max(0.05 * (bounds[2:] - bounds[:2]).max(), 30)
        (rows, columns), cell = self.grid.indoor.shape, self.grid.transform
        return np.array([cell.c, cell.f + rows * cell.e, cell.c + columns * cell.a, cell.f])
