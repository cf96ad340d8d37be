"""The last pass of the search: panels are lowered and removed for as long as the computed levels allow it.

The sound of a point source bends round the ends of a wall, so a panel that no path crosses may still be needed, and a
wall can trade height against length. No table shows that. Each move here is therefore tried, and none is assumed to
add to another.
"""

from collections.abc import Callable, Iterator

import numpy as np

from noisemap.assessment.barrier.wall import Wall

Keeps = Callable[[np.ndarray, np.ndarray], bool]
"""Whether a design keeps the targets. The second design is the one that it was cut from."""

_MOST_TRADED = 40  # panels. The ends of a longer wall are a small part of it, and the programme has balanced the rest
_LONGER = 3  # panels that are added at every end, at most
_EXACT = 1e-6  # m²


def _groups(panels: np.ndarray) -> Iterator[np.ndarray]:
    """Some panels all together, then in halves, in quarters and so on, down to one at a time."""
    parts = 1
    while parts < len(panels):
        yield from np.array_split(panels, parts)
        parts *= 2
    yield from panels[:, None]


def _down(wall: Wall, design: np.ndarray, panels: np.ndarray | int, steps: int) -> np.ndarray:
    """A design with some panels lower, and with their neighbours lower too where the rule of steps asks for it."""
    trial = design.copy()
    trial[panels] = np.maximum(design[panels] - steps, 0)
    return wall.stepped_down(trial)


def lowered(wall: Wall, design: np.ndarray, keeps: Keeps, held: np.ndarray | int = 0) -> np.ndarray:
    """A design in which no group of panels can be removed or lowered. No panel goes below its height in `held`."""
    while True:
        start = design
        for group in _groups(np.flatnonzero(design > held)):
            for steps in (len(wall.heights), 1):
                trial = _down(wall, design, group, steps)
                if (trial != design).any() and (trial >= held).all() and keeps(trial, design):
                    design = trial
        if design is start:
            return design


def shaved(wall: Wall, design: np.ndarray, keeps: Keeps) -> np.ndarray:
    """A design in which each panel has been tried one step lower. That takes far fewer trials than `lowered`."""
    for panel in np.flatnonzero(design).tolist():
        while design[panel] and keeps(trial := _down(wall, design, panel, 1), design):
            design = trial
    return design


def _widened(wall: Wall, panels: np.ndarray) -> np.ndarray:
    """A mask of some panels and their neighbours."""
    one, other = wall.neighbours
    wider = panels.copy()
    wider[other[panels[one]]] = True
    return wider


def _additions(wall: Wall, design: np.ndarray) -> Iterator[np.ndarray]:
    """Small walls to lay over a design. Each makes it higher at one panel, or longer at one end or at all ends."""
    built = design > 0
    for panel in np.flatnonzero(_widened(wall, built) & (design < len(wall.heights) - 1)):
        addition = wall.even(0)
        addition[panel] = design[panel] + 1
        yield wall.stepped_up(addition)
    longer = built
    for _ in range(_LONGER):
        longer = _widened(wall, longer)
        yield (longer & ~built).astype(int)


def traded(wall: Wall, design: np.ndarray, keeps: Keeps) -> np.ndarray:
    """A design to which nothing can be added in one place that saves more area in others."""
    while np.count_nonzero(design) <= _MOST_TRADED:
        start = design
        for addition in _additions(wall, start):
            larger = np.maximum(design, addition)
            trial = lowered(wall, larger, keeps, held=addition)
            if trial is larger:
                continue
            trial = lowered(wall, trial, keeps)
            if wall.area(trial) < wall.area(design) - _EXACT:
                design = trial
        if design is start:
            break
    return design
