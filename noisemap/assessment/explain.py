"""Why a point has its level: the sources, the paths, and each path's terms."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.acoustics.bands import METHOD_BANDS
from noisemap.acoustics.kinds import Level
from noisemap.acoustics.levels import INDICATORS, to_energy, to_level
from noisemap.assessment.names import by_name
from noisemap.emission.roads import weighted
from noisemap.engine.layout import Layout
from noisemap.engine.levels import indicator_energies, levels_from
from noisemap.engine.point import KINDS, receiver_at, silence_error
from noisemap.engine.schedule import job_for
from noisemap.engine.solver import load_engine
from noisemap.engine.study import Study, prepare
from noisemap.engine.tiles import compute
from noisemap.engine.trace import Trace
from noisemap.engine.trace_model import PathDetail
from noisemap.inputs.crs import parse_crs
from noisemap.inputs.datums import transformer
from noisemap.jit.announce import saying_if_compiled
from noisemap.settings.project import Project, as_project


@dataclass
class Explanation:
    """The level at a point, taken apart."""

    study: Study
    position: np.ndarray
    """x, y and altitude."""
    kind: str
    levels: dict[str, float]
    sources: pd.DataFrame
    """Each road, track or source with its levels at the point and its `share` of Lden's energy, loudest first."""
    paths: gpd.GeoDataFrame
    """Every path in plan with its levels, loudest first."""
    details: dict[int, PathDetail]
    """By rank: the loudest few paths, no two of one source and kind."""
    terms: pd.DataFrame
    """For those paths: the power, each attenuation term and the level, dB, in a column for each band."""
    cell: tuple[float, float, float] | None
    """If the point is not the map's own: x, y and Lden of the grid point whose cell holds it."""

    @property
    def streets(self) -> pd.DataFrame:
        """As `sources`, with those of one name in a layer added up. `features` says how many they are."""
        energies = self.sources.assign(**{name: to_energy(self.sources[name]) for name in INDICATORS})
        return _ranked(by_name(energies, self.sources["layer"], INDICATORS)).reset_index(drop=True)


def _cell(study: Study, layout: Layout, x: float, y: float) -> tuple[float, float, float] | None:
    if layout.grid is None or not len((own := layout.grid.receiver_of(x, y)).position):
        return None
    levels = levels_from(compute(job_for(study, own, np.arange(1))[0]), study)
    return own.position[0, 0], own.position[0, 1], float(levels[Level("lden")][0])


def _emitters(study: Study) -> pd.DataFrame:
    """A row for each `origin` of the scene."""
    given = [layer[["id", "name"]].assign(layer=name) for name, layer in study.inputs.emitting.items()]
    return pd.concat(given, ignore_index=True)[["layer", "id", "name"]].astype({"id": str})


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """A table of energies as levels, loudest first, with each row's rank and share."""
    table = table.sort_values("lden", ascending=False, kind="stable")
    levels = {name: to_level(table[name]) for name in INDICATORS}
    return table.assign(share=table["lden"] / table["lden"].sum(), **levels, rank=np.arange(1, len(table) + 1))


def _terms(details: dict[int, PathDetail], power: np.ndarray, bands: tuple[float, ...]) -> pd.DataFrame:
    rows = []
    for (number, detail), own in zip(details.items(), to_level(power), strict=True):
        for index, condition in enumerate(("homogeneous", "favourable")):
            terms = {name: values[index] for name, values in detail.terms.items()}
            for name, values in {"power": own, **terms, "level": own - terms["total"]}.items():
                rows.append([number, condition, name, *values])
    return pd.DataFrame(rows, columns=["path", "condition", "term", *map(str, bands)])


def explain(
    project: Project | str | Path,
    x: float,
    y: float,
    *,
    height: float | None = None,
    paths: int = 3,
    crs: str | None = None,
) -> Explanation:
    """Take apart the level at a point, given in `crs` or the results' system. The loudest `paths` get their terms."""
    study = prepare(as_project(project))
    if crs:
        x, y = transformer(parse_crs(crs), study.inputs.crs).transform(x, y)
    project, layout = study.project, Layout(study)
    receiver, kind = receiver_at(study, x, y, height, layout)
    job = job_for(study, receiver, np.arange(1))[0]
    load_engine()
    trace = Trace(job.scene, receiver, job.rules)
    found = trace.paths
    if not found.energy.any():
        raise silence_error(study, x, y)
    energies = pd.DataFrame(
        indicator_energies(weighted(study.total(found.energy), project), project.periods.hours), columns=INDICATORS
    )
    table = _emitters(study).iloc[job.scene.sources.origin[found.line]].reset_index(drop=True).join(energies)
    with saying_if_compiled("the tracing of paths"):
        routes = trace.routes()
    lines = shapely.linestrings(np.vstack(routes), indices=np.repeat(table.index, list(map(len, routes))))
    ranked = _ranked(
        gpd.GeoDataFrame(table.assign(kind=found.kind, stands_for=found.length), geometry=lines, crs=study.inputs.crs)
    )
    shown = ranked.drop_duplicates(["layer", "id", "kind"])[:paths]
    loudest = shown.index.to_numpy()
    details = {rank: trace.describe(row) for row, rank in shown["rank"].items()}
    power = study.total(job.scene.sources.power[found.line[loudest]])[:, 0] * found.length[loudest, None]
    by_source = table.groupby(["layer", "id"], as_index=False).agg(
        {"name": "first", **dict.fromkeys(INDICATORS, "sum")}
    )
    return Explanation(
        study=study,
        position=receiver.position[0],
        kind=kind,
        levels=dict(zip(INDICATORS, to_level(energies.sum()).tolist(), strict=True)),
        sources=_ranked(by_source).reset_index(drop=True),
        paths=ranked.reset_index(drop=True),
        details=details,
        terms=_terms(details, power, METHOD_BANDS[project.method]),
        cell=None if kind in KINDS.values() else _cell(study, layout, x, y),
    )
