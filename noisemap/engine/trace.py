"""The paths behind one receiver's level. They come from the loop that computes the map."""

import numpy as np

from noisemap.attenuation.air import divergence
from noisemap.engine.loop.state import DIRECT, LOGGED, REFLECTION
from noisemap.engine.rules import Rules
from noisemap.engine.solver import Solver
from noisemap.engine.trace_model import PathDetail, Paths
from noisemap.paths.edges import favourable_bend
from noisemap.scene.model import Receivers, Scene

_KINDS = np.array(["direct", "left", "right", "reflection"])


def trace(scene: Scene, receivers: Receivers, rules: Rules) -> Paths:
    """Every path to the one receiver given."""
    solver, room, points = Solver(scene, receivers, rules), 1 << 14, 1 << 16
    while True:
        solver.work = solver.work._replace(log=np.empty(room, LOGGED), routes=np.empty((points, 2)))
        solver.run(receivers)
        tally = solver.work.tally[0]
        if tally.paths <= room and tally.route_points <= points:
            break
        room, points = tally.paths, tally.route_points
    log = solver.work.log[: tally.paths].copy()
    transfer = log["transfer"][:, :, : len(rules.air)]
    return Paths(
        line=log["line"],
        along=log["along"],
        length=log["length"],
        kind=_KINDS[log["kind"]],
        route=np.split(solver.work.routes, log["route_end"])[:-1],
        transfer=transfer,
        energy=transfer * log["length"][:, None, None] * scene.sources.power[log["line"]],
        key=log["kind"],
        again=bool(tally.again),
    )


def _terms(spectra: np.record, distance: float, lateral: bool) -> dict[str, np.ndarray]:
    """The attenuations of the path that the loop stopped at, dB."""
    boundary, diffracted = (spectra[name][:, : spectra.bands].astype(float) for name in ("boundary", "diffracted"))
    gains = {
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


def describe(scene: Scene, receivers: Receivers, rules: Rules, paths: Paths, row: int) -> PathDetail:
    """One of the paths of `trace`, term by term."""
    solver = Solver(scene, receivers, rules)
    solver.work.tally["stop_after"], solver.work.tally["again"] = row + 1, paths.again
    solver.run(receivers)
    tally, spectra, trail = solver.work.tally[0], solver.work.spectra[0], solver.work.trail
    points, z, length = trail.points[: tally.points], receivers.position[0, 2], trail.route[tally.legs].u

    def unfolded(part: np.ndarray, height: str) -> np.ndarray:
        return np.column_stack([length - part["u"], z + part[height]])[::-1]

    both_sides = np.stack([unfolded(points, "after"), unfolded(points, "before")], axis=1).reshape(-1, 2)
    is_new = np.concatenate([[True], (np.diff(both_sides, axis=0) != 0).any(axis=1)])
    counts = [tally.edges[condition] * spectra.diffracted[condition, : spectra.bands].any() for condition in (0, 1)]
    homogeneous, favourable = (unfolded(points[trail.edges[c, :count]], "top") for c, count in enumerate(counts))
    return PathDetail(
        profile=both_sides[is_new],
        ground=np.repeat(points["g"][::-1], 2)[is_new][1:],
        screens=unfolded(points[points["top"] > np.maximum(points["before"], points["after"])], "top"),
        source=(0.0, z + tally.source_z),
        receiver=(length, z),
        turns=length - trail.route["u"][1 : tally.legs][::-1],
        edges=(homogeneous, favourable),
        radius=0.5 / getattr(favourable_bend, "py_func", favourable_bend)(tally.distance),
        favourable=tally.favourable.copy(),
        terms=_terms(spectra, tally.distance, paths.key[row] not in (DIRECT, REFLECTION)),
    )
