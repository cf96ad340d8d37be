"""All the receivers that a project asks for, and their levels put back into grids and layers."""

from collections.abc import Sequence

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.levels import INDICATORS, PERIODS, lden_weights, to_level
from noisemap.engine.study import Study
from noisemap.result import GridLevels, Result
from noisemap.scene.model import Receivers
from noisemap.scene.receivers import Placed, place_facades, place_grid, place_points


def indicator_energies(energies: np.ndarray, hours: Sequence[float]) -> np.ndarray:
    """Energies by period, along the last axis, with that of Lden added."""
    return np.concatenate([energies, (energies * lden_weights(hours)).sum(axis=-1, keepdims=True)], axis=-1)


class Layout:
    """The receivers of a study, by kind: "grid", "facades", "quiet" and "receivers"."""

    def __init__(self, study: Study) -> None:
        self.study, project, inputs = study, study.project, study.inputs
        ground = study.scene.terrain, study.cover
        self.kinds: dict[str, Placed] = {}
        if grid := project.active_grid:
            reach = project.propagation.longest_path
            self.kinds["grid"], self._transform, self._indoor = place_grid(inputs, grid, reach, *ground)
        if project.active_facades and inputs.buildings is not None:
            self.facades, self.kinds["facades"], quiet = place_facades(inputs, project.active_facades, *ground)
            self.kinds |= {"quiet": quiet} if quiet else {}
        if inputs.receivers is not None:
            self.kinds["receivers"] = place_points(inputs.receivers, inputs, *ground)

    def receivers(self) -> Receivers:
        """All of them, kind after kind."""
        return Receivers(*map(np.concatenate, zip(*(kind.receivers for kind in self.kinds.values()), strict=True)))

    def _columns(self, energies: np.ndarray, wanted: np.ndarray, bands: bool, dtype: type) -> dict[str, np.ndarray]:
        project = self.study.project
        columns = dict(zip(INDICATORS, indicator_energies(energies[:, :, 0], project.periods.hours).T, strict=True))
        for number, period in enumerate(PERIODS if bands else ()):
            names = (f"l{period}_{band}" for band in METHOD_BANDS[project.method])
            columns |= dict(zip(names, energies[:, number, 1:].T, strict=True))
        for name, values in columns.items():
            columns[name] = np.full(wanted.shape, np.nan, dtype)
            columns[name][wanted] = to_level(values)
        return columns

    def result(self, energies: np.ndarray) -> Result:
        """The result that holds the energies of `receivers()`."""
        study, ends = self.study, np.cumsum([len(kind.receivers.position) for kind in self.kinds.values()])
        result = Result(study.project, study.inputs, roads=study.road_emission())
        result.counts = {"receivers": len(energies), "no_source_in_range": int((~energies[:, :, 0].any(axis=1)).sum())}
        for (name, kind), own in zip(self.kinds.items(), np.split(energies, ends[:-1]), strict=True):
            bands = study.project.output.bands and name in ("facades", "receivers")
            columns = self._columns(own, kind.wanted, bands, np.float32 if name == "grid" else float)
            if name == "grid":
                result.grid = GridLevels(self._transform, columns, self._indoor)
            elif name == "facades":
                points = shapely.points(kind.receivers.position[:, :2])
                result.facades = gpd.GeoDataFrame(self.facades.assign(**columns), geometry=points, crs=study.inputs.crs)
            elif name == "quiet" and result.facades is not None:
                result.facades["lden_2m"] = columns["lden"]
            elif (given := study.inputs.receivers) is not None:
                clashes = {own: f"{own}_in" for own in given.columns if own.lower() in columns}
                result.receivers = given.rename(columns=clashes).assign(**columns)
        return result
