"""What two stored runs have in common, and how it changed."""

from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
from affine import Affine

from noisemap.acoustics.levels import INDICATORS
from noisemap.assessment.change import grid_change, point_change, table_change
from noisemap.assessment.exposure import COUNTS, WHOLE
from noisemap.assessment.health import health_name
from noisemap.errors import InputError
from noisemap.files.sparse import Arrays, Raster
from noisemap.inputs.crs import crs_name
from noisemap.outputs.record import flat_settings
from noisemap.outputs.stored import StoredRun
from noisemap.outputs.town import COLUMNS

_HARMLESS = ("layers", "title", "credit", "output", "tiles", "crs", "format", "limits", "scenarios")
_BAND_SETTINGS = {"exposure.band_edges", "health.lden_from", "health.lnight_from"}
_HEALTH_SETTINGS = {"health.weights", "health.ihd_incidence"}
_POINT_COLUMNS = {"facades": ["building_id", "height", "floor"], "receivers": [*COLUMNS, "floor"]}


@dataclass
class Comparison:
    """After minus before. What cannot be compared is left out, and `warnings` says why."""

    before: StoredRun
    after: StoredRun
    rasters: dict[str, Raster] = field(default_factory=dict)
    """The change in dB, by indicator, and by indicator and kind."""
    points: dict[str, gpd.GeoDataFrame] = field(default_factory=dict)
    """"facades" and "receivers"."""
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    """"exposure" and "health", and those of each kind."""
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def suffixes(self) -> dict[str, tuple[str, str]]:
        """For the total and each channel of both runs: what its names end in here, then before and after."""
        old, new = _channels(self.before), _channels(self.after)
        apart = [channel for channel in old if channel in new and (old[channel] or new[channel])]
        return {"": ("", "")} | {f"_{channel}": (old[channel], new[channel]) for channel in apart}

    @property
    def levels(self) -> dict[str, tuple[str, str]]:
        """The name of each level that is compared, with its names before and after."""
        return {
            name + end: (name + old, name + new) for end, (old, new) in self.suffixes.items() for name in INDICATORS
        }

    @property
    def tags(self) -> dict[str, str]:
        """The metadata of both runs, each value once."""
        old, new = self.before.tags, self.after.tags
        return {key: "; ".join(dict.fromkeys(tags[key] for tags in (old, new) if key in tags)) for key in old | new}

    def changes(self, name: str) -> dict[str, np.ndarray]:
        """The changes in one level, of the "grid" and of each kind of point."""
        grid = {"grid": self.rasters[name].values()} if self.rasters else {}
        return grid | {kind: points[f"{name}_change"].to_numpy() for kind, points in self.points.items()}

    @cached_property
    def grids(self) -> Arrays:
        """The rasters as whole arrays."""
        return Arrays(self.rasters)

    @property
    def transform(self) -> Affine | None:
        """From the arrays' column and row to x and y."""
        return self.rasters["lden"].frame.transform if self.rasters else None


def _channels(run: StoredRun) -> dict[str, str]:
    """A run's suffixes, unless its one result mixes roads with sources of unknown kind."""
    return {} if not run.channels and {"roads", "sources"} <= run.settings["layers"].keys() else run.suffixes


def _differing_settings(found: Comparison) -> set[str]:
    old, new = (flat_settings(run.settings) | {"version": run.version} for run in (found.before, found.after))
    keys = [key for key in old if key in new and old[key] != new[key] and key.split(".")[0] not in _HARMLESS]
    found.warnings += [f"{key} differs: {old[key]} before, {new[key]} after" for key in keys]
    return set(keys)


def _add_grids(found: Comparison, differing: set[str]) -> None:
    has_grid = [run.settings["grid"] is not None for run in (found.before, found.after)]
    if not all(has_grid):
        found.warnings += ["only one run has a grid, so there are no rasters"] * any(has_grid)
        return
    if "grid.spacing" in differing:
        found.warnings.append("there are no rasters: give both runs the same `spacing` under [grid]")
        return
    for name, (old, new) in found.levels.items():
        grids = found.before.raster(old), found.after.raster(new)
        if (change := grid_change(*grids)) is None:
            found.warnings.append("the grids share no cell, so there are no rasters")
            return
        found.rasters[name] = change
        if name == "lden":
            lone = sum(len(levels.values()) for levels in grids) - 2 * len(change.values())
            found.warnings += [f"{lone:,} cells have a level in one run only, and so no change"] * bool(lone)


def _add_points(found: Comparison, name: str) -> None:
    old, new = (
        run.layer(name, [*_POINT_COLUMNS[name], *{names[when] for names in found.levels.values()}])
        for when, run in enumerate((found.before, found.after))
    )
    if old is None or new is None:
        found.warnings += [f"only one run has {name}, so they are left out"] * (old is not new)
        return
    points = point_change(old, new, found.levels)
    if lone := max(len(old) - len(points), 0) + len(new) - len(points):
        found.warnings.append(f"{name}: {lone:,} points are in one run only, and are left out")
    if len(points):
        found.points[name] = points


def _has_grown(run: StoredRun) -> bool:
    """Whether a run's grid went as far as its levels count. Its area below them then says nothing."""
    return (run.settings["grid"] or {}).get("margin", 0) is None and not run.settings["layers"].get("area")


def _warn_of_coverage(found: Comparison, old: pd.DataFrame, new: pd.DataFrame) -> None:
    if lone := sorted(set(old["district"]) ^ set(new["district"])):
        found.warnings.append(f"these districts are in one run only, and are left out: {', '.join(lone)}")
    for column, unit, digits in (("people", "people", 0), ("area_km2", "km²", 4)):
        was, now = (
            table[column][(table["district"] == WHOLE) & (table["indicator"] == "lden")].astype(float).sum()
            for table in (old, new)
        )
        if abs(now - was) > 0.5 * 10**-digits:
            found.warnings.append(
                f"the tables cover {was:,.{digits}f} {unit} before and {now:,.{digits}f} after, "
                "so not all of their change is due to noise"
            )


def _add_tables(found: Comparison, differing: set[str]) -> None:
    old, new = found.before.layer("exposure"), found.after.layer("exposure")
    if old is None or new is None:
        return
    if unlike := sorted(differing & _BAND_SETTINGS):
        found.warnings.append(f"there are no tables, since the bands differ: give both runs the same {unlike[0]}")
        return
    grown = _has_grown(found.before) and _has_grown(found.after)
    _warn_of_coverage(found, *(table.assign(area_km2=0) if grown else table for table in (old, new)))
    for suffix, (was, now) in found.suffixes.items():
        old, new = found.before.table(f"exposure{was}"), found.after.table(f"exposure{now}")
        if grown:
            old, new = (table.assign(area_km2=table["area_km2"].where(table["low"].notna())) for table in (old, new))
        found.tables[f"exposure{suffix}"] = table_change(old, new, ["district", "indicator", "band"], COUNTS)
    if unlike := sorted(differing & _HEALTH_SETTINGS):
        found.warnings.append(f"there is no health table: give both runs the same {unlike[0]}")
        return
    alike = bool(_channels(found.before)) == bool(_channels(found.after))
    for name in map(health_name, found.before.suffixes if alike else ()):
        old, new = found.before.layer(name), found.after.layer(name)
        if old is not None and new is not None:
            keys = ["district", "effect", "indicator", "from_db", "weights"]
            found.tables[name] = table_change(old, new, keys, ["cases", "attributable_fraction", "daly"])


def compare(before: StoredRun, after: StoredRun) -> Comparison:
    """Compare two runs. Those in different systems, or with no place in common, raise `InputError`."""
    both = f"{before.folder} and {after.folder}"
    if not before.crs.equals(after.crs, ignore_axis_order=True):
        raise InputError(
            f"{both} are in different systems, {crs_name(before.crs)} and {crs_name(after.crs)}. "
            "Run both with the same `crs`."
        )
    found = Comparison(before, after)
    differing = _differing_settings(found)
    _add_grids(found, differing)
    for name in _POINT_COLUMNS:
        _add_points(found, name)
    if not found.rasters and not found.points:
        raise InputError(
            f"{both} have no cell or point in common ({'; '.join(found.warnings)}). "
            "Run both with the same area, grid and receivers."
        )
    _add_tables(found, differing)
    if lone := sorted(_channels(before).keys() ^ _channels(after).keys()):
        found.warnings.append(f"only one run has {' and '.join(lone)} apart, which is compared only within the total")
    return found
