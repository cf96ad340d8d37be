"""Studies that differ only in their sources, computed as further channels of one set of paths."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from noisemap.engine.study import Study
from noisemap.scene.lines import joined, number_within
from noisemap.scene.model import Sources

_OF_THE_TRAFFIC = ("power", "reach", "origin")


def alike(first: Any, second: Any) -> bool:
    """Whether two arrays or plain values, or tuples of them, hold the same."""
    if isinstance(first, tuple):
        return isinstance(second, tuple) and len(first) == len(second) and all(map(alike, first, second))
    if isinstance(first, np.ndarray):
        return first.shape == np.shape(second) and first.tobytes() == second.tobytes()
    return type(first) is type(second) and first == second


def _all_but_sources(study: Study) -> tuple:
    points = tuple((name, kind.receivers, kind.wanted) for name, kind in study.placed.kinds.items())
    return study.scene.terrain, study.scene.outlines, study.rules, study.cover.roofs, points


def share_paths(first: Study, second: Study) -> bool:
    """Whether two studies have the same receivers, and the same things in the way of the sound."""
    return alike(_all_but_sources(first), _all_but_sources(second))


def _identities(sources: Sources) -> list[tuple[bytes, int]]:
    """For each line, all that decides its paths, and how many lines like it come before."""
    names = [name for name in Sources._fields[2:] if name not in _OF_THE_TRAFFIC]
    traits, seen, found = np.column_stack([getattr(sources, name) for name in names]), Counter[bytes](), []
    for first, end, own in zip(sources.start[:-1], sources.start[1:], traits, strict=True):
        key = sources.vertices[first:end].tobytes() + own.tobytes()
        found.append((key, seen[key]))
        seen[key] += 1
    return found


def _some(sources: Sources, lines: np.ndarray) -> Sources:
    counts = np.diff(sources.start)[lines]
    line, number = number_within(counts)
    start = np.concatenate([[0], np.cumsum(counts)]).astype(np.int32)
    return Sources(sources.vertices[sources.start[lines][line] + number], start, *(own[lines] for own in sources[2:]))


def line_numbers(every: Sequence[Sources]) -> list[np.ndarray]:
    """For the sources of each study, the numbers that its lines have `together`."""
    numbers: dict[tuple[bytes, int], int] = {}
    return [np.array([numbers.setdefault(key, len(numbers)) for key in _identities(own)], int) for own in every]


def _side_by_side(every: Sequence[Sources]) -> Sources:
    """All the lines, each once. Its power has the channels of one study after another, with zeros where it is not."""
    parts, places, count = [], line_numbers(every), 0
    for sources, place in zip(every, places, strict=True):
        parts.append(_some(sources._replace(power=sources.power[:, :0]), np.flatnonzero(place >= count)))
        count += len(parts[-1].height)
    powers, reach = [], np.zeros(count)
    for sources, place in zip(every, places, strict=True):
        powers.append(np.zeros((count, *sources.power.shape[1:]), np.float32))
        powers[-1][place], reach[place] = sources.power, np.maximum(reach[place], sources.reach)
    return joined(parts)._replace(power=np.concatenate(powers, axis=1), reach=reach)


def together(studies: Sequence[Study]) -> Study:
    """One study to compute in place of several that `share_paths`. All but its sources are the first one's."""
    if len(studies) == 1:
        return studies[0]
    sources = _side_by_side([study.scene.sources for study in studies])
    return replace(studies[0], scene=studies[0].scene._replace(sources=sources))


def apart(energies: np.ndarray, studies: Sequence[Study]) -> list[np.ndarray]:
    """Each study's own part of the energies that they gave `together`."""
    return np.split(energies, np.cumsum([study.scene.sources.power.shape[1] for study in studies[:-1]], dtype=int), 1)
