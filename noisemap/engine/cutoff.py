"""What a given `max_distance` cuts off, found by trying some receivers without it."""

import numpy as np

from noisemap.acoustics.levels import lden_weights, to_level
from noisemap.engine.loop.limits import SURROUNDINGS
from noisemap.engine.solver import paths_to
from noisemap.engine.study import Study
from noisemap.engine.tiles import Job
from noisemap.engine.workers import Pool, as_finished
from noisemap.scene.model import Receivers
from noisemap.settings.propagation import LONGEST_PATH

_TRIED = 32
_MATTERS, _FROM_LDEN = 0.5, 40.0  # dB lost, at a receiver that is at least so loud


def _split(task: tuple[Job, float]) -> np.ndarray:
    """The A-weighted energies (receivers, 2, channels × periods) from within a distance, and from all."""
    job, distance = task
    sums = []
    for heard in paths_to(job.scene, job.receivers, job.rules):
        x, y, _ = heard.position
        is_within = np.hypot(heard.paths["x"] - x, heard.paths["y"] - y) <= distance
        sums.append([heard.energy[is_within].sum(axis=0), heard.energy.sum(axis=0)])
    return np.array(sums)


def note_cut_off(study: Study, receivers: Receivers, pool: Pool) -> None:
    """Warn if `max_distance` takes away sound that matters. The trial is rough, and leaves out reflections."""
    distance, count = study.project.propagation.max_distance, len(receivers.position)
    assert distance is not None
    if distance >= LONGEST_PATH or not count:
        return
    tried = receivers.where(np.sort(np.random.default_rng(0).choice(count, min(count, _TRIED), replace=False)))
    limits = study.rules.limits._replace(reach=LONGEST_PATH, detour=SURROUNDINGS, order=0, spacing=0.0, fineness=0.5)
    job = Job(
        study.index.around(tried.position, limits.reach, limits.detour)[0],
        tried,
        study.rules._replace(limits=limits),
        False,
    )
    ((_, energies),) = as_finished(pool, _split, [(None, (job, distance))])
    within, whole = np.moveaxis(
        energies.reshape(len(energies), 2, -1, 3) @ lden_weights(study.project.periods.hours), 1, 0
    )
    lost = np.where(
        to_level(whole) >= _FROM_LDEN, to_level(whole) - np.nan_to_num(to_level(within), nan=-np.inf), 0
    ).max(axis=1)
    if (affected := int((lost > _MATTERS).sum())) > 0:
        worst = f"up to {lost.max():.1f} dB" if np.isfinite(lost.max()) else "at some, all of it"
        message = (
            f"max_distance = {distance:g} cuts off sound that matters: {affected} of {len(lost)} receivers tried lose "
            f"over {_MATTERS:g} dB of Lden ({worst}). Leave it out, and each source is followed as far as it matters"
        )
        study.inputs.notes.add("warning", "propagation", message)
