"""Levels at receivers: the Python side of the compiled loop."""

from collections.abc import Callable

import numpy as np
from numba.core import event

from noisemap.acoustics.levels import PERIODS
from noisemap.attenuation.spectra import new_spectra
from noisemap.engine.loop.horizon import new_horizon
from noisemap.engine.loop.lines import build_lines
from noisemap.engine.loop.receivers import receiver_loop
from noisemap.engine.loop.state import LOGGED, PIECE, TALLY, Work, World
from noisemap.engine.rules import Rules, make_rules
from noisemap.engine.trace_model import Contributions
from noisemap.paths.beams import BEAM, WEDGE_CORNERS
from noisemap.paths.profile import new_trail
from noisemap.paths.site import build_site
from noisemap.project import Project
from noisemap.scene.model import Outlines, Receivers, Scene, Sources, Terrain

_FIRST_ROOM = 1 << 15  # pieces; the buffers grow if a receiver needs more
_BATCH = 16  # receivers whose energies by line are held at once


class Solver:
    """The loop, set up for a scene and for receivers within the bounds of those given."""

    def __init__(self, scene: Scene, receivers: Receivers, rules: Rules) -> None:
        plan, reach, order = receivers.position[:, :2], rules.limits.reach + 1, rules.limits.order
        bounds = np.concatenate([plan.min(axis=0) - reach, plan.max(axis=0) + reach])
        spectra = new_spectra(rules.method, rules.air)
        site = build_site(scene.terrain, scene.outlines, bounds, rules.default_g, order > 0)
        sources = build_lines(scene.sources, spectra["a_weight"][0], bounds, order > 0)
        self.world = World(site, sources, 1 - scene.outlines.absorption, rules.roses, rules.sectors, rules.limits)
        self.work = Work(
            trail=new_trail(site, order),
            spectra=spectra,
            tally=np.zeros(1, TALLY),
            horizon=new_horizon(),
            coarse=np.empty(_FIRST_ROOM, PIECE),
            pieces=np.empty(_FIRST_ROOM, PIECE),
            chain=np.zeros(order + 1, BEAM),
            pending=np.empty(order * len(site.segments) + 1, BEAM),
            wedge=np.empty((WEDGE_CORNERS, 2)),
            spans=np.empty((max(site.grid.frame.size, sources.grid.frame.size), 2)),
            pierced=np.empty((2, len(site.features)), np.int32),
            by_line=np.zeros((0, len(PERIODS), len(rules.air))),
            log=np.empty(0, LOGGED),
            routes=np.empty((0, 2)),
        )
        self.work.chain["weight"] = self.work.chain["strength"] = 1.0
        self.work.tally["stop_after"] = -1

    def run(self, receivers: Receivers) -> tuple[np.ndarray, np.ndarray]:
        """The energies (receivers, periods, bands), and those by line if `work.by_line` has rows."""
        count = len(receivers.position)
        energies = np.empty((count, *self.world.sources.power.shape[1:]))
        by_line = np.empty((count, *self.work.by_line.shape))
        while True:
            receiver_loop(self.world, self.work, receivers, energies, by_line)
            needed = int(self.work.tally["most_pieces"][0])
            if needed < len(self.work.pieces):
                return energies, by_line
            self.work = self.work._replace(coarse=np.empty(2 * needed, PIECE), pieces=np.empty(2 * needed, PIECE))


def _plain(receivers: Receivers, rows: slice = slice(None)) -> Receivers:
    """Receivers in the one layout that the loop is compiled for."""
    return Receivers(*(np.array(values[rows], dtype=float, order="C") for values in receivers))


def solve(scene: Scene, receivers: Receivers, rules: Rules) -> np.ndarray:
    """The unweighted energies (receivers, periods, bands). The scene must hold all that is within their reach."""
    if not len(receivers.position):
        return np.zeros((0, len(PERIODS), len(rules.air)))
    return Solver(scene, receivers, rules).run(_plain(receivers))[0]


def solve_by_line(scene: Scene, receivers: Receivers, rules: Rules) -> Contributions:
    """What each source line adds to the energies of `solve`, per unit of its power."""
    parts = [Contributions(np.zeros(0, int), np.zeros(0, int), np.zeros((0, len(PERIODS), len(rules.air))))]
    if len(receivers.position):
        solver = Solver(scene, receivers, rules)
        solver.work = solver.work._replace(by_line=np.zeros(scene.sources.power.shape))
    for first in range(0, len(receivers.position), _BATCH):
        by_line = solver.run(_plain(receivers, slice(first, first + _BATCH)))[1]
        receiver, line = np.nonzero(by_line.any(axis=(2, 3)))
        parts.append(Contributions(first + receiver, line, by_line[receiver, line]))
    return Contributions(*map(np.concatenate, zip(*parts, strict=True)))


class _CompileListener(event.Listener):
    def __init__(self, on_compile: Callable[[], None] | None) -> None:
        self._on_compile = on_compile

    def on_start(self, _: event.Event) -> None:
        on_compile, self._on_compile = self._on_compile, None
        if on_compile:
            on_compile()

    def on_end(self, _: event.Event) -> None:
        """Only the start is of interest."""


def warm_up(on_compile: Callable[[], None] | None = None) -> None:
    """Load the compiled loop. If it has to be compiled, call `on_compile` first."""
    rules = make_rules(Project.model_construct())
    bands, none, start = len(rules.air), np.zeros(0), np.zeros(1, np.int32)
    corners, indices, pairs = np.zeros((0, 3), np.int32), np.zeros(0, np.int32), np.zeros((0, 2))
    scene = Scene(
        Terrain(np.zeros((0, 3)), corners, corners),
        Outlines(np.zeros((0, 4)), pairs, pairs, start, indices, none, np.zeros((0, bands), np.float32)),
        Sources(np.zeros((0, 3)), start, none, np.zeros(0, bool), none, np.zeros((0, 3, bands), np.float32), indices),
    )
    with event.install_listener("numba:compile", _CompileListener(on_compile)):
        solve(scene, Receivers(np.zeros((1, 3)), np.zeros((1, 2))), rules)
