"""The record of the paths to one receiver."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


class Contributions(NamedTuple):
    """What each source line adds at each receiver: a row for every pair with any energy, sorted by receiver."""

    receiver: np.ndarray
    """int (rows): index into the receivers."""
    line: np.ndarray
    """int (rows): index into the scene's sources."""
    transfer: np.ndarray
    """float64 (rows, periods, bands): times the line's power, it is the energy at the receiver."""


@dataclass
class Paths:
    """Every path computed for one receiver, a row each. Their energies add up to the receiver's."""

    line: np.ndarray
    """int: index into the scene's sources."""
    along: np.ndarray
    """m from the start of the line to the point source."""
    length: np.ndarray
    """m of line that the point source stands for; 1 for a true point source."""
    piece: np.ndarray
    """With a fixed spacing, m of line that its piece covers. It stands for less if that is one lane of several."""
    kind: np.ndarray
    """Text: "direct", "left", "right" or "reflection"."""
    transfer: np.ndarray
    """(paths, periods, bands): the long-term energy at the receiver for a point source of 1 pW."""
    energy: np.ndarray
    """(paths, channels × periods, bands): unweighted; `transfer` times `length` times the line's power."""


@dataclass
class PathDetail:
    """One path, term by term. Pairs are homogeneous, then favourable conditions."""

    profile: np.ndarray
    """(k, 2): distance from the source along the unfolded path, and altitude of the ground or roof."""
    ground: np.ndarray
    """(k - 1): the ground factor between the points of the profile."""
    source: tuple[float, float]
    """Distance and altitude."""
    receiver: tuple[float, float]
    turns: np.ndarray
    """Distances at which the path is reflected, or goes round a corner."""
    edges: tuple[np.ndarray, np.ndarray]
    """(j, 2): distance and altitude of the diffracting edges."""
    radius: float
    """m, of the favourable rays."""
    favourable: np.ndarray
    """(periods): the share of favourable conditions in this direction."""
    terms: dict[str, np.ndarray]
    """(2, bands) dB of attenuation, NaN where the path does not exist: "divergence", "air", "ground" (0 in a
    diffracted band), "diffraction" (with the ground on either side), "absorption", "retrodiffraction", "total"."""
