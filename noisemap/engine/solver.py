"""Levels at receivers: the Python side of the compiled loop."""

from collections.abc import Iterator
from typing import NamedTuple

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


class Heard(NamedTuple):
    """The paths that reach one receiver, a row each."""

    position: np.ndarray
    """x, y and altitude of the receiver."""
    paths: np.ndarray
    """Records of the type `PATH`: the `line`, the `length` of it that the path stands for, and so on."""
    walls: np.ndarray
    """(paths, order): the segments that reflect each path, from the receiver on."""
    transfer: np.ndarray
    """(paths, periods, bands): the energy from a point source of 1 pW."""
    energy: np.ndarray
    """(paths, channels × periods): the A-weighted energy that each path brings."""
    rows: np.ndarray
    """Where the paths are in the solver's buffers, until it computes the next receiver."""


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

    def heard_at(self, receivers: Receivers) -> Iterator[Heard]:
        """Compute the receivers one by one, and give the paths of each."""
        for number, position in enumerate(receivers.position):
            self.run(receivers.where([number]))
            found = self.found
            rows = np.flatnonzero(found.paths["exists"][: found.listed[0]])
            paths = found.paths[rows]
            transfer = found.transfer[rows, :, : self._shape[1]].astype(float)
            energy = found.energy[rows] * paths["length"][:, None]
            yield Heard(position, paths, found.walls[rows], transfer, energy, rows)


def paths_to(scene: Scene, receivers: Receivers, rules: Rules) -> Iterator[Heard]:
    """The paths of each receiver in turn. Their energies add up to those of `solve`."""
    if len(receivers.position):
        yield from Solver(scene, receivers, rules).heard_at(receivers)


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
    for receiver, heard in enumerate(paths_to(scene, receivers, rules)):
        order = np.argsort(heard.paths["line"], kind="stable")
        lines, first = np.unique(heard.paths["line"][order], return_index=True)
        if len(lines):
            transfer = heard.transfer * heard.paths["length"][:, None, None]
            parts.append(Contributions(np.full(len(lines), receiver), lines, np.add.reduceat(transfer[order], first)))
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
