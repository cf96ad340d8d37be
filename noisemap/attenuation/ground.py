"""The ground effect (Annex II, 2.5.14 to 2.5.20), as gains."""

import math

import numpy as np

from noisemap.attenuation.air import decay
from noisemap.attenuation.spectra import NMPB96
from noisemap.jit.compiled import Record, formula, routine
from noisemap.paths.planes import Stretch

_F = np.float32
_LEAST = 1e-3  # m, floor of σ and d_p
_PER_DB = math.log(10) / 10
_HARD = 10**0.3


@formula
def nearness(stretch: Stretch) -> float:
    """t = d_p / 30(z_s + z_r)."""
    return max(stretch.dp, _LEAST) / (30 * max(stretch.zs + stretch.zr, _LEAST))


@formula
def g_near_source(g_path: float, g_source: float, t: float) -> float:
    """G'_path = G_path t + G_s (1 - t) for t ≤ 1 (2.5.14)."""
    return g_source + (g_path - g_source) * min(t, 1.0)


@formula
def most_gain(g_mean: float, t: float, favourable: bool) -> float:
    """The gain of the lower bound -3(1 - G_m) (2.5.18), which grows threefold with t if favourable (2.5.20)."""
    if favourable and t > 1:
        return math.exp(3 * _PER_DB * (1 - g_mean) * (3 - 2 / t))
    return math.exp(3 * _PER_DB * (1 - g_mean)) if g_mean else _HARD


@formula
def raised(z: float, stretch: Stretch) -> float:
    """z + a0 (z/σ)² d_p²/2 + 0.006 d_p/σ, with a0 = 2e-4 per metre (2.5.19)."""
    ratio = max(stretch.dp, _LEAST) / max(stretch.zs + stretch.zr, _LEAST)
    return z + 1e-4 * (z * ratio) ** 2 + 0.006 * ratio


@formula
def porosity_term(frequency: np.float32, f075_g13: np.float32) -> np.float32:
    """w (2.5.17), from f and f^0.75 G_w^1.3."""
    square = f075_g13 * f075_g13
    return _F(0.0185) * frequency * square / (square + _F(1300) * f075_g13 + _F(1.16e6))


@formula
def effective_distance(w: np.float32, dp: np.float32) -> np.float32:
    """C_f = d_p (1 + 3 w d_p exp(-√(w d_p))) / (1 + w d_p) (2.5.16)."""
    wd = w * dp
    return dp * (_F(1) + _F(3) * wd * decay(np.sqrt(wd))) / (_F(1) + wd)


@formula
def interference(k: np.float32, cf: np.float32, zs: np.float32, zr: np.float32, dp: np.float32) -> np.float32:
    """4k²/d_p² Q(z_s) Q(z_r) with Q(z) = z² - z √(2C_f/k) + C_f/k (2.5.15)."""
    root = np.sqrt(_F(2) * cf * k)
    return _F(4) / (dp * dp) * (zs * (k * zs - root) + cf) * (zr * (k * zr - root) + cf)


@formula
def zone_height_term(frequency: float, z: float, dp: float) -> float:
    """Y(z), dB, of the end zones of ISO 9613-2."""
    far = 1 - math.exp(-dp / 50)
    if frequency == 125:
        very_far = 1 - math.exp(-2.8e-6 * dp * dp)
        return 3.0 * math.exp(-0.12 * (z - 5) ** 2) * far + 5.7 * math.exp(-0.09 * z * z) * very_far
    if frequency == 250:
        return 8.6 * math.exp(-0.09 * z * z) * far
    if frequency == 500:
        return 14.0 * math.exp(-0.46 * z * z) * far
    return 5.0 * math.exp(-0.9 * z * z) * far if frequency == 1000 else 0.0


@formula
def three_zones(frequency: float, stretch: Stretch, g_prime: float) -> float:
    """The gain of NMPB-96 in favourable conditions: Z(z_s, G'_path) + Z(z_r, G_path) - 3q(1 - G_path)."""
    level = -3 - 3 * max(1 - 1 / nearness(stretch), 0.0) * (1 - stretch.g)
    if g_prime:
        level += g_prime * (1.5 + zone_height_term(frequency, stretch.zs, stretch.dp))
    if stretch.g:
        level += stretch.g * (1.5 + zone_height_term(frequency, stretch.zr, stretch.dp))
    return math.exp(-_PER_DB * level)


@routine
def ground_gain(s: Record, stretch: Stretch, g_source: float, favourable: bool, out: np.ndarray) -> None:
    """Write A_ground of a stretch. For one that starts at an edge, `g_source` is the stretch's own G_path."""
    t = nearness(stretch)
    g_prime = g_near_source(stretch.g, g_source, t)
    if favourable and s.method == NMPB96:
        for band in range(s.lanes):
            out[band] = three_zones(float(s.frequency[band]), stretch, g_prime)
        return
    most = _F(most_gain(g_prime, t, favourable) if favourable or stretch.g else _HARD)
    if stretch.g == 0:
        for band in range(s.lanes):
            out[band] = most
        return
    g13, dp = _F(stretch.g if favourable else g_prime) ** _F(1.3), _F(max(stretch.dp, _LEAST))
    zs = _F(raised(stretch.zs, stretch) if favourable else stretch.zs)
    zr = _F(raised(stretch.zr, stretch) if favourable else stretch.zr)
    for band in range(s.lanes):
        cf = effective_distance(porosity_term(s.frequency[band], s.f075[band] * g13), dp)
        out[band] = min(interference(s.wavenumber[band], cf, zs, zr, dp), most)
