"""Parts of a picture of a vertical cut."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.patheffects import withStroke

from noisemap.assessment.cut import Cut
from noisemap.outputs.legends import BUILDING_COLOUR, LINE_COLOUR, SCREEN_COLOUR

HALO = [withStroke(linewidth=2.2, foreground="white")]
"""Makes a dark line or label show on any colour."""
_CONCRETE = "#e6e9ec"
_EARTH = "#d8d2c4"
_SLAB = 1.0  # m, as drawn; the model's decks have no thickness
_FITTED = 0.05  # m, from which a change of the ground is drawn


def draw_cut(axes: Axes, cut: Cut, floor: float) -> None:
    """Draw the ground down to the altitude `floor`, what it was before it was fitted, and all that stands on it."""
    distance, ground = cut.distance, cut.ground
    axes.fill_between(distance, ground, floor, color=_EARTH, linewidth=0)
    axes.fill_between(distance, np.maximum(cut.roof, ground), ground, color=BUILDING_COLOUR, linewidth=0)
    axes.plot(distance, ground, color=LINE_COLOUR, linewidth=0.6)
    if (changed := np.abs(cut.given_ground - ground) > _FITTED).any():
        before = np.where(changed, cut.given_ground, np.nan)
        axes.plot(distance, before, "--", color=LINE_COLOUR, lw=0.9, path_effects=HALO, label="ground before fitting")
    if len(cut.decks):
        slabs = np.concatenate([cut.decks, cut.decks[:, ::-1] - (0, _SLAB)], axis=1)
        axes.add_collection(
            PolyCollection(list(slabs), label="deck", facecolor=_CONCRETE, edgecolor=LINE_COLOUR, lw=0.6)
        )
    if len(cut.screens):
        halo = [withStroke(linewidth=3.5, foreground="white")]
        axes.vlines(*cut.screens.T, color=SCREEN_COLOUR, linewidth=2, path_effects=halo, label="screen")
