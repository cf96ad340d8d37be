"""The paths behind one receiver's level. They are those that the map's own loop leaves behind."""

import numpy as np

from noisemap.attenuation.air import divergence
from noisemap.engine.loop.follow import follow_paths
from noisemap.engine.loop.found import LEFT, Found
from noisemap.engine.loop.receivers import station_of
from noisemap.engine.loop.state import Work, World
from noisemap.engine.rules import Rules
from noisemap.engine.solver import Solver
from noisemap.engine.trace_model import PathDetail, Paths
from noisemap.jit.compiled import compiled
from noisemap.paths.edges import favourable_bend
from noisemap.scene.model import PLAIN, Receivers, Scene

_KINDS = np.array(["direct", "reflection", "left", "right", "left", "right"])


@compiled
def _follow_again(world: World, work: Work, found: Found, position: np.ndarray, rows: np.ndarray) -> list[np.ndarray]:
    """The routes of some paths, from the source on. The last stays in the buffers."""
    station, routes = station_of(world, work, position, 0), []
    for row in rows:
        follow_paths(world, work, station, found, row, row + 1)
        route = np.empty((work.shape[0].legs + 1, 2))
        for index in range(len(route)):
            route[-1 - index, 0], route[-1 - index, 1] = work.trail.route[index].x, work.trail.route[index].y
        routes.append(route)
    return routes


class Trace:
    """Every path to the one receiver given."""

    def __init__(self, scene: Scene, receivers: Receivers, rules: Rules) -> None:
        self._solver, self._position = Solver(scene, receivers, rules), receivers.position[0].astype(float)
        (heard,) = self._solver.heard_at(receivers)
        self._rows, found, transfer, power = heard.rows, heard.paths, heard.transfer, scene.sources.power
        by_slot = np.tile(transfer, (1, power.shape[1] // transfer.shape[1], 1))
        self.paths = Paths(
            line=found["line"],
            along=found["along"],
            length=found["length"],
            piece=found["alone"] if rules.limits.spacing else found["length"],
            kind=_KINDS[found["kind"]],
            transfer=transfer,
            energy=by_slot * found["length"][:, None, None] * power[found["line"]],
        )

    def routes(self, rows: np.ndarray | slice = slice(None)) -> list[np.ndarray]:
        """Some paths in plan, each (k, 2), from the source to the receiver."""
        solver = self._solver
        return _follow_again(solver.world, solver.work, solver.found, self._position, self._rows[rows].copy())

    def describe(self, row: int) -> PathDetail:
        """One of the paths, term by term."""
        self.routes(np.array([row]))
        solver = self._solver
        path = solver.found.paths[self._rows[row]]
        is_plain = solver.world.sources.lines[path.line].emitter == PLAIN
        return _detail(solver.work, self._position[2], path.kind >= LEFT, is_plain)


def _terms(spectra: np.record, distance: float, lateral: bool, is_plain: bool) -> dict[str, np.ndarray]:
    """The attenuations of the path in the buffers, dB."""
    boundary, diffracted = (spectra[name][:, : spectra.bands].astype(float) for name in ("boundary", "diffracted"))
    emitted = {"directivity": spectra.directed[:, : spectra.bands], "train_body": spectra.body[: spectra.bands]}
    gains = {
        **({} if is_plain else emitted),
        "divergence": getattr(divergence, "py_func", divergence)(distance),
        "air": spectra.air[: spectra.bands],
        # A side path keeps its loss in `diffracted`; the others keep a flag.
        "ground": boundary * diffracted if lateral else np.where(diffracted, 1.0, boundary),
        "diffraction": 1 / np.maximum(diffracted, 1) if lateral else np.where(diffracted, boundary, 1.0),
        "absorption": spectra.walls[: spectra.bands],
        "retrodiffraction": spectra.retro[:, : spectra.bands],
    }
    with np.errstate(divide="ignore"):
        terms = {name: 0.0 - 10 * np.log10(np.where(boundary > 0, gain, np.nan)) for name, gain in gains.items()}
    return {**terms, "total": np.sum(list(terms.values()), axis=0)}


def _detail(work: Work, z: float, lateral: bool, is_plain: bool) -> PathDetail:
    """The path in the buffers, for a receiver at the altitude z."""
    shape, spectra, trail = work.shape[0], work.spectra[0], work.trail
    points, length = trail.points[: shape.points], trail.route[shape.legs].u

    def unfolded(part: np.ndarray, height: str) -> np.ndarray:
        return np.column_stack([length - part["u"], z + part[height]])[::-1]

    both_sides = np.stack([unfolded(points, "after"), unfolded(points, "before")], axis=1).reshape(-1, 2)
    is_new = np.concatenate([[True], (np.diff(both_sides, axis=0) != 0).any(axis=1)])
    counts = [shape.edges[condition] * spectra.diffracted[condition, : spectra.bands].any() for condition in (0, 1)]
    homogeneous, favourable = (unfolded(points[trail.edges[c, :count]], "top") for c, count in enumerate(counts))
    return PathDetail(
        profile=both_sides[is_new],
        ground=np.repeat(points["g"][::-1], 2)[is_new][1:],
        source=(0.0, z + shape.source_z),
        receiver=(length, z),
        turns=length - trail.route["u"][1 : shape.legs][::-1],
        edges=(homogeneous, favourable),
        radius=0.5 / getattr(favourable_bend, "py_func", favourable_bend)(shape.distance),
        favourable=shape.favourable.copy(),
        terms=_terms(spectra, shape.distance, lateral, is_plain),
    )
