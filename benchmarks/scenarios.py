"""What traffic scenarios cost, and how exact their differences are."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np

import noisemap
from benchmarks.figures import changed
from noisemap.acoustics.kinds import Level
from noisemap.engine.levels import levels_from
from noisemap.engine.schedule import Schedule
from noisemap.engine.sharing import apart
from noisemap.engine.study import prepare
from noisemap.engine.workers import open_pool
from noisemap.jobs.plan import Plan
from noisemap.settings.project import Project


def with_scenarios(project: Project) -> Project:
    """Less traffic, a lower speed and more lorries everywhere, and half the traffic on the five longest streets."""
    roads = prepare(project).inputs.emitting["roads"]
    streets = roads.length.groupby(roads["name"]).sum().nlargest(5).index.tolist()
    changes = {
        "less": {"flow_factor": 0.8},
        "slow": {"set": {"speed": 30}},
        "lorries": {"set": {"heavy_share": 0.15}},
        "streets": {"where": {"name": streets}, "flow_factor": 0.5},
    }
    scenarios = {name: {"changes": [{"layer": "roads", **change}]} for name, change in changes.items()}
    return project.with_settings({"scenarios": scenarios})


def _spent(project: Project) -> tuple[float, str]:
    with tempfile.TemporaryDirectory() as out:
        began = time.process_time()
        timings = noisemap.run(project, out, 1).timings
        return time.process_time() - began, ", ".join(f"{stage} {own:.1f}" for stage, own in timings.items())


def scenarios(project: Project) -> Iterator[str]:
    """CPU time of a whole run with its files on one thread, alone and with four traffic scenarios"""
    (one, stages), (five, more) = _spent(project), _spent(with_scenarios(project))
    yield f"alone: {one:.1f} s (wall time of {stages})"
    yield f"with four: {five:.1f} s, {five / one:.2f} times (wall time of {more})"


def _changes(project: Project, count: int) -> np.ndarray:
    """Each scenario's change in Lden at a seeded sample of the receivers."""
    (layout,) = Plan(project).layouts.values()
    receivers = layout.receivers()
    rows = np.random.default_rng(0).permutation(len(receivers.position))[:count]
    with open_pool(None) as pool:
        energies = Schedule(layout.study, pool).energies(receivers.where(rows), project.tiles.size)
    parts = zip(apart(energies, layout.members), layout.members, strict=True)
    base, *others = (levels_from(*part)[Level("lden")] for part in parts)
    return np.array(others) - base


def differences(project: Project) -> Iterator[str]:
    """the change in Lden of four traffic scenarios against that from every path at pieces of 1 m, at 50 receivers"""
    project = with_scenarios(project)
    exact = _changes(changed(project, tolerance=0, source_spacing=1), 50)
    for accuracy in ("standard", "fine"):
        errors = np.abs(_changes(changed(project, accuracy=accuracy), 50) - exact)
        for name, error in zip(project.scenarios, errors, strict=True):
            yield f"{accuracy}, {name}: rms {np.sqrt(np.nanmean(error**2)):.3f} dB, worst {np.nanmax(error):.3f}"
