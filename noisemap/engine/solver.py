"""Levels at receivers: the Python side of the compiled loop."""

import numpy as np

from noisemap.acoustics.levels import PERIODS
from noisemap.attenuation.spectra import new_spectra
from noisemap.engine.loop.found import Found, new_found
from noisemap.engine.loop.limits import Limits
from noisemap.engine.loop.lines import build_lines
from noisemap.engine.loop.receivers import Choice, receiver_loop
from noisemap.engine.loop.state import SHAPE, Work, World
from noisemap.engine.rules import Rules, make_rules
from noisemap.engine.sampling.exhaustive import new_search
from noisemap.engine.sampling.outlooks import look_out
from noisemap.engine.sampling.sampler import new_sampler
from noisemap.engine.trace_model import Contributions
from noisemap.jit.announce import saying_if_compiled
from noisemap.paths.profile import new_trail
from noisemap.paths.site import build_site
from noisemap.scene.model import Outlines, Receivers, Scene, Terrain
from noisemap.scene.sources import as_sources
from noisemap.settings.project import Project

_STRIP = 30.0  # m
_FIRST_ROOM = 1 << 16  # paths, runs and beams; the buffers grow if a receiver needs more


def with_outlooks(scene: Scene, limits: Limits) -> Scene:
    """A scene with what the sampling needs. Parts that are cut from it give the levels of the whole."""
    return scene if scene.outlooks else scene._replace(outlooks=look_out(scene, limits.reach, limits.order > 0))


class Solver:
    """The loop, set up for a scene and for receivers within the bounds of those given."""

    def __init__(self, scene: Scene, receivers: Receivers, rules: Rules) -> None:
        scene, plan, order = with_outlooks(scene, rules.limits), receivers.position[:, :2], rules.limits.order
        assert scene.outlooks is not None
        self._bounds, spectra = (
            np.concatenate([plan.min(axis=0), plan.max(axis=0)]),
            new_spectra(rules.method, rules.air),
        )
        bounds = scene.sources.within_reach(self._bounds, rules.limits.reach, rules.limits.detour)[1]
        site = build_site(scene.terrain, scene.outlines, bounds, self._bounds, rules.default_g, order > 0)
        sources = build_lines(scene.sources, scene.outlooks, spectra[0], rules.emitters)
        self.world = World(
            site, sources, 1 - scene.outlines.absorption, rules.roses, rules.sectors, rules.limits, rules.emitters
        )
        self.work = Work(
            new_trail(site, order), spectra, np.zeros(1, SHAPE), np.empty((2, len(site.features)), np.int32)
        )
        self._shape = scene.sources.power.shape[1:]
        self.choice, self.found = self._buffers(_FIRST_ROOM)

    def _buffers(self, room: int) -> tuple[Choice, Found]:
        site, sources, limits = self.world.site, self.world.sources, self.world.limits
        heard, ledger = np.empty((2, len(sources.lines) + 1), np.int32), np.empty((2, sources.power.shape[1]))
        sampler = new_sampler(site, sources, limits, self._bounds, room)
        return Choice(heard, sampler, new_search(site, limits.order), ledger), new_found(
            room, limits.order, sources.power
        )

    def run(self, receivers: Receivers) -> np.ndarray:
        """The energies (receivers, channels × periods, bands). The last receiver's paths stay in `found`."""
        position, facade = (np.array(values, dtype=float, order="C") for values in receivers)
        energies, done = np.empty((len(position), *self._shape)), 0
        while True:
            rest = Receivers(position[done:], facade[done:])
            done += receiver_loop(self.world, self.work, self.choice, self.found, rest, energies[done:])
            if done == len(position):
                return energies
            self.choice, self.found = self._buffers(4 * len(self.found.paths))

    def last_paths(self) -> tuple[np.ndarray, np.ndarray]:
        """The rows of `found` that reach the last receiver, and their transfer (rows, periods, bands)."""
        rows = np.flatnonzero(self.found.paths["exists"][: self.found.listed[0]])
        return rows, self.found.transfer[rows, :, : self._shape[1]].astype(float)


def solve(scene: Scene, receivers: Receivers, rules: Rules) -> np.ndarray:
    """The unweighted energies (receivers, channels × periods, bands). The scene must hold all within their reach."""
    if not len(receivers.position):
        return np.zeros((0, *scene.sources.power.shape[1:]))
    x, y = receivers.position[:, :2].T
    order = np.lexsort((np.where(x // _STRIP % 2, y, -y), x // _STRIP))  # neighbours read the same memory
    return Solver(scene, receivers, rules).run(receivers.where(order))[np.argsort(order)]


def solve_by_line(scene: Scene, receivers: Receivers, rules: Rules) -> Contributions:
    """What each source line adds to the energies of `solve`, per unit of its power."""
    parts = [Contributions(np.zeros(0, int), np.zeros(0, int), np.zeros((0, len(PERIODS), len(rules.air))))]
    solver = Solver(scene, receivers, rules) if len(receivers.position) else None
    for receiver in range(len(receivers.position)):
        assert solver is not None
        solver.run(receivers.where([receiver]))
        rows, transfer = solver.last_paths()
        paths = solver.found.paths[rows]
        order = np.argsort(paths["line"], kind="stable")
        lines, first = np.unique(paths["line"][order], return_index=True)
        summed = np.add.reduceat((transfer * paths["length"][:, None, None])[order], first) if len(rows) else transfer
        parts.append(Contributions(np.full(len(lines), receiver), lines, summed))
    return Contributions(*map(np.concatenate, zip(*parts, strict=True)))


def warm_up() -> None:
    """Load the compiled loop, or compile it."""
    rules = make_rules(Project.model_construct())
    bands, none, start = len(rules.air), np.zeros(0), np.zeros(1, np.int32)
    corners, indices, pairs = np.zeros((0, 3), np.int32), np.zeros(0, np.int32), np.zeros((0, 2))
    terrain = Terrain(np.zeros((0, 3)), corners, corners)
    outlines = Outlines(np.zeros((0, 4)), pairs, pairs, start, indices, none, np.zeros((0, bands), np.float32))
    sources = as_sources(np.empty(0, object), none, none, np.zeros((0, 3, bands)), indices, terrain)
    solve(Scene(terrain, outlines, sources), Receivers(np.zeros((1, 3)), np.zeros((1, 2))), rules)


def load_engine() -> None:
    """Load the compiled code, saying so if it has to be compiled first."""
    with saying_if_compiled("the engine"):
        warm_up()
