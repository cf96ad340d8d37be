"""The colours of levels, and of changes in level."""

from collections.abc import Sequence
from typing import NamedTuple

from noisemap.assessment.bands import map_bands
from noisemap.project import Project

PALETTES = {
    # Ours darkens at every step, so its order survives any colour blindness, and a grey print.
    "noisemap": "#ffffff #f7f6e9 #f5eec4 #f7e092 #f7c85c #f0a531 #dd7f1b #b95d15 #8c4012 #5c2a10 #2b1608",
    # The two standards, in NoiseModelling's rendering of their colours.
    "din18005": "#b7ce8e #1d8435 #0e4c3c #ecd721 #9f6f2c #ef7926 #c71932 #8d1a27 #88497b #18558c #134367",
    "nfs31130": "#48c901 #48c901 #48c901 #53fe00 #b6fe74 #fffe02 #ffa800 #fd0000 #cf03fd #920167 #920167",
}
BUILDING_COLOUR = "#8a97a5"
LINE_COLOUR = "#1f2933"
TRACK_COLOUR = "#5b2a86"
SCREEN_COLOUR = "#0077bb"
NO_LEVEL_COLOUR = "#c3cad1"
NAMES = {"lden": "Lden", "lnight": "Lnight", "lday": "Lday", "levening": "Levening"}


class Legend(NamedTuple):
    """Classes of a value. Each but the first begins at a limit, which belongs to it."""

    limits: Sequence[float]
    labels: Sequence[str]
    colours: Sequence[str]


CHANGE = Legend(
    (-10, -5, -3, -1, 1, 3, 5, 10),
    ("under −10", "−10 to −5", "−5 to −3", "−3 to −1", "−1 to +1", "+1 to +3", "+3 to +5", "+5 to +10", "+10 and over"),
    ("#0b3c6f", "#2a6fb0", "#6aa7d4", "#bcd9ec", "#f6f6f2", "#f8d2a8", "#eea05c", "#cf6423", "#8a3209"),
)
EXCESS = Legend((5, 10), ("0 to 5", "5 to 10", "10 and more"), ("#f4a582", "#d6404d", "#67001f"))
"""dB over a limit."""


def level_title(name: str) -> str:
    """Such as "Lden" or "Lnight, major road", from the name of a level."""
    indicator, _, channel = name.partition("_")
    return NAMES[indicator] + f", {channel.replace('_', ' ')}" * bool(channel)


def level_legend(project: Project) -> Legend:
    """The legend of the maps."""
    bands, palette = map_bands(project.exposure.band_edges), project.output.palette
    return Legend(
        bands.limits.tolist(), bands.labels, PALETTES[palette].split() if isinstance(palette, str) else palette
    )
