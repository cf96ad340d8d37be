"""What a run computes. Levels are dB(A) unless a band is named, and NaN means no level."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
from affine import Affine

from noisemap.files.sparse import SHEET, Arrays, Raster, Window
from noisemap.inputs.extent import OUTWARDS
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass
class GridLevels:
    """North-up rasters whose cell centres are the grid receivers.

    `levels` and `indoor` are whole arrays, made when first asked for. The rasters behind them hold only mapped cells.
    """

    rasters: dict[str, Raster]
    built: Raster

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


class Loudest(NamedTuple):
    """The loudest sources at some of a run's receivers."""

    points: pd.DataFrame
    """`kind` ("receivers", "facades" or "grid"), the `row` in that layer, `x`, `y`, and the levels."""
    names: np.ndarray
    sources: dict[str, np.ndarray]
    """By level: (points, 3) indices into `names`, loudest first."""
    shares: dict[str, np.ndarray]
    """Likewise their shares of the energy, which are 0 where fewer sources are heard."""


@dataclass(repr=False)
class Result:
    """The levels of a run, and what was made from them.

    With several kinds of source, each has its levels, contours and tables too, under names that end in such as `_rail`.
    """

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
    """The tables of exposure, health, limits and scenarios, by name."""
    timings: dict[str, float] = field(default_factory=dict)
    """Seconds, by stage."""
    counts: dict[str, int] = field(default_factory=dict)
    """Such as the receivers computed, those with no source in range, and the tiles reused."""
    out: Path | None = None
    """The folder that the files went to."""
    tracks: gpd.GeoDataFrame | None = None
    """The rows of `inputs.tracks` with the same power columns as `roads`, before directivity."""
    exceeded: gpd.GeoDataFrame | None = None
    """The polygons in which the grid is over a limit: its `level` and `limit`, and the `band` of the excess."""
    scenarios: dict[str, "Result"] = field(default_factory=dict)
    """The result of each of the project's scenarios."""
    scenario: str | None = None
    """The name of the scenario that this is the result of."""
    loudest: Loudest | None = None
    """Found for the interactive map, by a run that writes one."""
    is_loaded: bool = False
    """It was read from `out`, so its `inputs` are only what the results hold of them."""

    # These methods are the work of `outputs`, which is imported when they are called.

    def __repr__(self) -> str:
        from noisemap.outputs.console import brief

        return "<noisemap.Result> " + "\n  ".join(brief(self))

    def _repr_html_(self) -> str:
        from noisemap.outputs.pages.notebook import as_html

        return as_html(self)

    def plot(self, name: str = "lden") -> "Axes":
        """Draw the map of a level such as "lnight" or "lden_rail", or of "lden_excess", in a new pyplot figure."""
        from noisemap.outputs.pages.notebook import plot

        return plot(self, name)

    def save(self, out: str | Path) -> None:
        """Write the files of a run to the folder `out`. A result that was loaded copies those of its folder."""
        from noisemap.outputs.saving import save_result

        save_result(self, out)

    @staticmethod
    def load(folder: str | Path) -> "Result":
        """Read the result in a folder that a run wrote, with its scenarios."""
        from noisemap.outputs.loading import load_result

        return load_result(folder)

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
        return self.grid.frame.bounds
