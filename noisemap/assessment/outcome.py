"""The record of what a run found. Levels are dB(A) unless a band is named, and NaN means no level."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from noisemap._version import RULES, __version__
from noisemap.acoustics.kinds import Level, levels_of
from noisemap.acoustics.levels import NAMES
from noisemap.assessment.exposure import WHOLE
from noisemap.assessment.limits import ANY, level_of_row
from noisemap.assessment.loudest import Loudest
from noisemap.assessment.places import Judging
from noisemap.engine.levels import GridLevels
from noisemap.inputs.extent import OUTWARDS
from noisemap.inputs.model import Inputs
from noisemap.messages.notes import Notes
from noisemap.settings.project import Project


@dataclass(repr=False)
class Outcome:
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
    scenarios: dict[str, "Outcome"] = field(default_factory=dict)
    """The result of each of the project's scenarios."""
    scenario: str | None = None
    """The name of the scenario that this is the result of."""
    loudest: Loudest | None = None
    """Found for the interactive map, by a run that writes one."""
    judging: Judging | None = None
    """Which facade points judge which buildings, for the pages. It is not stored."""
    version: str = __version__
    rules: int = RULES
    """The release that computed it, and the number of its rules for levels."""
    stored: dict[str, Any] | None = None
    """Its run.json, if it was loaded. Its `inputs` are then only what the results hold of them."""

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

    @property
    def levels(self) -> list[Level]:
        """All its levels, in the order in which they are shown."""
        return levels_of(self.inputs.channels, NAMES)

    def rows_of(self, table: str) -> list[dict[str, Any]]:
        """The rows of a table that are about the whole area. None if there is no such table."""
        if table not in self.tables:
            return []
        rows = self.tables[table]
        return rows[rows["district"] == WHOLE].to_dict("records")

    def limits(self, kind: str = "") -> dict[Level, float]:
        """The levels that are judged, each with the project's limit or NaN: anywhere, or at one `kind` of place.

        The kinds are "buildings" and "receivers". This says which columns of limits they have, never a column's name.
        """
        rows = [row for row in self.rows_of("limits") if not kind or pd.notna(row[f"{kind}_judged"])]
        limits = {
            level_of_row(row["indicator"], row["source"]): row["limit"] for row in rows if row["indicator"] != ANY
        }
        return {level: limits[level] for level in self.levels if level in limits}

    def excess(self, kind: str, level: Level | None = None) -> pd.Series:
        """dB by which each of the "buildings" or "receivers" is over the limit of one level, or over any. Else NaN."""
        layer, judged = getattr(self, kind), self.limits(kind)
        if level is None and judged:
            return layer["excess"]
        return layer[level.column("excess")] if level and level in judged else pd.Series(np.nan, layer.index)
