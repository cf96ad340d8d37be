"""What a given `max_distance` cuts off, found by trying some receivers without it."""

import numpy as np

from noisemap.acoustics.levels import PERIODS, lden_weights, to_level
from noisemap.engine.layout import Layout
from noisemap.engine.loop.limits import SURROUNDINGS
from noisemap.engine.sharing import apart
from noisemap.engine.solver import paths_to
from noisemap.engine.study import Study
from noisemap.engine.tiles import Job
from noisemap.engine.workers import Pool, as_finished
from noisemap.settings.propagation import LONGEST_PATH

_TRIED = 32
_MATTERS, _FROM_LDEN = 0.5, 40.0  # dB lost, at a receiver that is at least so loud


def _split(task: tuple[Job, float]) -> np.ndarray:
    """The A-weighted energies (receivers, channels × periods, 2) from within a distance, and from all."""
    job, distance = task
    sums = []
    for heard in paths_to(job.scene, job.receivers, job.rules):
        x, y, _ = heard.position
        is_within = np.hypot(heard.paths["x"] - x, heard.paths["y"] - y) <= distance
        sums.append([heard.energy[is_within].sum(axis=0), heard.energy.sum(axis=0)])
    return np.array(sums).swapaxes(1, 2)


def _note_losses(study: Study, energies: np.ndarray) -> None:
    """`energies` are (receivers, channels × periods, 2): from within the distance, and from all."""
    by_channel = energies.reshape(len(energies), -1, len(PERIODS), 2)
    within, whole = to_level(np.einsum("rcpw,p->wrc", by_channel, lden_weights(study.project.periods.hours)))
    lost = np.where(whole >= _FROM_LDEN, whole - np.nan_to_num(within, nan=-np.inf), 0).max(axis=1)
    if affected := int((lost > _MATTERS).sum()):
        worst = f"up to {lost.max():.1f} dB" if np.isfinite(lost.max()) else "at some, all of it"
        message = (
            f"max_distance = {study.project.propagation.max_distance:g} cuts off sound that matters: {affected} of "
            f"{len(lost)} receivers tried lose over {_MATTERS:g} dB of Lden ({worst}). Leave it out, and each source "
            "is followed as far as it matters"
        )
        study.inputs.notes.add("warning", "propagation", message)


def note_cut_off(layout: Layout, pool: Pool) -> None:
    """Warn each member if `max_distance` takes away sound that matters. The trial is rough, with no reflections."""
    study, distance = layout.study, layout.study.project.propagation.max_distance
    if distance is None or distance >= LONGEST_PATH or not layout.waiting:
        return
    rows = np.random.default_rng(0).choice(layout.waiting, min(layout.waiting, _TRIED), replace=False)
    tried = layout.receivers().where(np.sort(rows))
    limits = study.rules.limits._replace(reach=LONGEST_PATH, detour=SURROUNDINGS, order=0, spacing=0.0, fineness=0.5)
    scene = study.index.around(tried.position, limits.reach, limits.detour)[0]
    job = Job(scene, tried, study.rules._replace(limits=limits), False)
    ((_, energies),) = as_finished(pool, _split, [(None, (job, distance))])
    for member, part in zip(layout.members, apart(energies, layout.members), strict=True):
        _note_losses(member, part)
