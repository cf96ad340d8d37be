"""Diffraction (Annex II, 2.5.21 to 2.5.38), as gains. A loss is the inverse of a gain: 10^(Δ/10)."""

import numpy as np

from noisemap.attenuation.ground import ground_gain
from noisemap.attenuation.spectra import NMPB96, NMPB2008, SOUND_SPEED
from noisemap.jit.compiled import Record, formula, step
from noisemap.paths.edges import Detour

_F = np.float32
_MOST_LOSS = _F(10**2.5)
_NMPB96_LEAST_DELTA = -SOUND_SPEED / 500 / 20


@formula
def multiple_edges(span: np.float32, per_wavelength: np.float32) -> np.float32:
    """C'' = (1 + (5λ/e)²) / (1/3 + (5λ/e)²) for edges more than 0.3 m apart, else 1 (2.5.23)."""
    square = (span * per_wavelength) * (span * per_wavelength) if span > _F(0.3) else _F(0)
    return (square + _F(25)) / (square * _F(1 / 3) + _F(25))


@formula
def edge_loss(delta: np.float32, per_wavelength: np.float32, multiple: np.float32) -> np.float32:
    """max(1, 3 + 40 C'' δ/λ) (2.5.21)."""
    return max(_F(1), _F(3) + _F(40) * multiple * per_wavelength * delta)


@formula
def side_gain(ground: np.float32, loss: np.float32, image_loss: np.float32) -> np.float32:
    """Δ_ground (2.5.31, 2.5.32): (1 + (√ground - 1) √(loss / image_loss))², or `ground` where that has no meaning."""
    amplitude = _F(1) + (np.sqrt(ground) - _F(1)) * np.sqrt(loss / image_loss)
    return amplitude * amplitude if amplitude > _F(0) else ground


@formula
def low_barrier(frequency: float, height: float) -> float:
    """C_h = min(f h0 / 250, 1) of NMPB-2008."""
    return min(frequency * height / 250, 1.0)


@formula
def diffracts_clear_ray(method: int, wavelength: float, delta: float, both_images: float, rayleigh: bool) -> bool:
    """Whether an edge under the ray diffracts a band: δ > -λ/20, and with `rayleigh` also δ > λ/4 - δ*."""
    near = delta >= _NMPB96_LEAST_DELTA if method == NMPB96 else delta > -wavelength / 20
    return near and (not rayleigh or delta > wavelength / 4 - both_images)


@step
def _over_edges(s: Record, band: int, way: Detour, power: np.float32) -> np.float32:
    """A_dif = min(Δ_SR, 25) + Δ_ground(S,O) + Δ_ground(O,R) (2.5.30), each Δ scaled by C_h = `power`."""
    per_wavelength = s.per_wavelength[band]
    multiple = multiple_edges(_F(way.span), per_wavelength)
    loss = edge_loss(_F(way.delta), per_wavelength, multiple)
    source_loss = edge_loss(_F(way.source_image), per_wavelength, multiple)
    receiver_loss = edge_loss(_F(way.receiver_image), per_wavelength, multiple)
    if power < 1:
        loss, source_loss, receiver_loss = loss**power, source_loss**power, receiver_loss**power
    sides = side_gain(s.source_side[band], loss, source_loss) * side_gain(s.receiver_side[band], loss, receiver_loss)
    return sides / min(loss, _MOST_LOSS)


@step
def diffraction_gain(s: Record, way: Detour, g_source: float, favourable: bool) -> None:
    """Write A_dif into `over_edges`."""
    ground_gain(s, way.source_side, g_source, favourable, s.source_side)
    ground_gain(s, way.receiver_side, way.receiver_side.g, favourable, s.receiver_side)
    for band in range(s.lanes):
        s.over_edges[band] = _over_edges(s, band, way, _F(1))
    if s.method == NMPB2008:
        for band in range(s.bands):
            power = low_barrier(float(s.frequency[band]), max(way.source_side.zr, way.receiver_side.zs))
            if power == 1:
                break
            s.over_edges[band] = _over_edges(s, band, way, _F(power))
