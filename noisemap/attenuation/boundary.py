"""A_boundary of a path, band by band: the ground effect or the diffraction, never both."""

import numpy as np

from noisemap.attenuation.diffraction import diffraction_gain, diffracts_clear_ray, edge_loss, multiple_edges
from noisemap.attenuation.ground import ground_gain
from noisemap.attenuation.spectra import FAVOURABLE, NMPB96
from noisemap.jit.compiled import Record, step
from noisemap.paths.edges import Detour
from noisemap.paths.planes import Stretch

_F = np.float32
MOST_GAIN = (10**0.6, 10**1.8)
"""By condition: the most that the ground can add on the two sides of an edge. No path is allowed more."""


@step
def open_ground(s: Record, condition: int, stretch: Stretch, g_source: float) -> None:
    """A path with no edge: A_ground(S,R)."""
    ground_gain(s, stretch, g_source, condition == FAVOURABLE, s.boundary[condition])
    for band in range(s.lanes):
        s.diffracted[condition, band] = 0


@step
def over_edges(s: Record, condition: int, way: Detour, g_source: float, blocked: bool, rayleigh: bool) -> None:
    """A_dif in every band if the ray is blocked; else in those that its edge diffracts, in place of `open_ground`."""
    if blocked:
        for band in range(s.lanes):
            s.diffracted[condition, band] = 1
    else:
        count = 0
        for band in range(s.bands):
            wavelength = 1 / float(s.per_wavelength[band])
            passes = diffracts_clear_ray(s.method, wavelength, way.delta, way.both_images, rayleigh)
            s.diffracted[condition, band] = passes
            count += passes
        if not count:
            return
    diffraction_gain(s, way, g_source, condition == FAVOURABLE)
    most = _F(MOST_GAIN[condition])
    for band in range(s.lanes):
        gain = min(s.over_edges[band], most)
        s.boundary[condition, band] = gain if s.diffracted[condition, band] else s.boundary[condition, band]


@step
def round_corners(s: Record, condition: int, delta: float, span: float) -> None:
    """Add the diffraction of a side path, which has no cap, to `open_ground` (2.5.33)."""
    for band in range(s.lanes):
        per_wavelength = s.per_wavelength[band]
        loss = edge_loss(_F(delta), per_wavelength, multiple_edges(_F(span), per_wavelength))
        s.boundary[condition, band] /= loss
        s.diffracted[condition, band] = loss


@step
def retrodiffract(s: Record, condition: int, clearance: float) -> None:
    """Add Δ_retro (2.5.37) for a ray that passes `clearance` = -δ' under a wall's top. NMPB-96 has none."""
    if s.method != NMPB96:
        for band in range(s.lanes):
            s.retro[condition, band] /= edge_loss(_F(-clearance), s.per_wavelength[band], _F(1))
