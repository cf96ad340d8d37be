"""The colours of levels, and of changes in level."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from noisemap.acoustics.kinds import TITLES, levels_of
from noisemap.assessment.bands import map_bands
from noisemap.assessment.exposure import COUNTS
from noisemap.settings.project import Project

PALETTES = {
    # Ours darken at every step, so their order survives any colour blindness, and a grey print.
    "dusk": "#ffffff #deeaff #e6e6be #fcda6e #f5b018 #e88641 #ee5671 #c34a9f #7e3dd8 #2b2f95 #091434",
    "noisemap": "#ffffff #f7f6e9 #f5eec4 #f7e092 #f7c85c #f0a531 #dd7f1b #b95d15 #8c4012 #5c2a10 #2b1608",
    # The two standards, in NoiseModelling's rendering of their colours.
    "din18005": "#b7ce8e #1d8435 #0e4c3c #ecd721 #9f6f2c #ef7926 #c71932 #8d1a27 #88497b #18558c #134367",
    "nfs31130": "#48c901 #48c901 #48c901 #53fe00 #b6fe74 #fffe02 #ffa800 #fd0000 #cf03fd #920167 #920167",
}
BUILDING_COLOUR = "#8a97a5"
LINE_COLOUR = "#1f2933"
SCREEN_COLOUR = "#00b887"
PAPER_COLOUR = "#e6e9ec"
NO_LEVEL_COLOUR = "#c3cad1"
COUNT_TITLES = dict(
    zip(COUNTS, ("People", "Dwellings", "With a quiet facade", "Schools", "Hospitals", "km²"), strict=True)
)
CASING = 0.8
"""Points by which a line's casing is wider than it."""


class Look(NamedTuple):
    """How a layer's lines are drawn, `width` points wide. One of its two colours shows on any band."""

    title: str
    colour: str
    casing: str
    width: float
    dashed: bool = False


LOOKS = {
    "area": Look("study area", LINE_COLOUR, "#ffffff", 0.6, dashed=True),
    "roads": Look("road", "#ffffff", LINE_COLOUR, 0.6),
    "tracks": Look("track", "#ffffff", LINE_COLOUR, 0.9, dashed=True),
    "screens": Look("screen", SCREEN_COLOUR, LINE_COLOUR, 1.8),
    "sources": Look("source", "#35d4f0", LINE_COLOUR, 1.2),
}
"""From bottom to top."""


class Legend(NamedTuple):
    """Classes of a value. Each but the first begins at a limit, which belongs to it."""

    limits: Sequence[float]
    labels: Sequence[str]
    colours: Sequence[str]


_STEPS = (-10, -5, -3, -2, -1, -0.5, -0.25, 0.25, 0.5, 1, 2, 3, 5, 10)
_SIGNED = [f"{step:+g}".replace("-", "−") for step in _STEPS]
_QUIETER = "#081d4f #17408b #2a6fb0 #4a9bc9 #79c2d6 #a9dcd9 #d6efe2"
_LOUDER = "#fdf0b5 #fbd67c #f5ab55 #e77b36 #c94b1f #98220f #570a0a"
CHANGE = Legend(
    _STEPS,
    (f"under {_SIGNED[0]}", *(f"{low} to {high}" for low, high in pairwise(_SIGNED)), f"{_SIGNED[-1]} and over"),
    (*_QUIETER.split(), "#fbfbf9", *_LOUDER.split()),
)
EXCESS = Legend(
    (0, 5, 10), ("within the limit", "0 to 5", "5 to 10", "10 and more"), ("#f2f8f4", "#f4a582", "#d6404d", "#67001f")
)
"""dB over a limit."""


def level_title(name: str) -> str:
    """The title of the level that has a name, for tables that hold those names."""
    return next(level.title for level in levels_of(tuple(TITLES)) if level.name == name)


def level_legend(project: Project) -> Legend:
    """The legend of the maps."""
    bands, palette = map_bands(project.exposure.band_edges), project.output.palette
    return Legend(
        bands.limits.tolist(), bands.labels, PALETTES[palette].split() if isinstance(palette, str) else palette
    )
