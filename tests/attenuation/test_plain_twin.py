"""The loop against the three methods written plainly in decibels, for a thin screen on level ground."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from noisemap.acoustics.bands import METHOD_BANDS
from tests.scenes import receiver, screen, source, traced


def zone(f, z, dp, g):
    far = 1 - np.exp(-dp / 50)
    y = {
        125: 3 * np.exp(-0.12 * (z - 5) ** 2) * far + 5.7 * np.exp(-0.09 * z**2) * (1 - np.exp(-2.8e-6 * dp**2)),
        250: 8.6 * np.exp(-0.09 * z**2) * far,
        500: 14 * np.exp(-0.46 * z**2) * far,
        1000: 5 * np.exp(-0.9 * z**2) * far,
    }
    return -1.5 + g * (1.5 + y.get(f, 0))


def ground(method, f, favourable, zs, zr, dp, g, gs):
    t = dp / (30 * (zs + zr))
    g_prime = g * t + gs * (1 - t) if t <= 1 else g
    if favourable and method == "nmpb96":
        return zone(f, zs, dp, g_prime) + zone(f, zr, dp, g) - 3 * max(1 - 1 / t, 0) * (1 - g)
    bound, gw = -3 * (1 - g_prime), g_prime
    if favourable:
        bound, gw = bound * (1 + 2 * max(1 - 1 / t, 0)), g
        zs, zr = (z + 2e-4 * (z / (zs + zr)) ** 2 * dp**2 / 2 + 0.006 * dp / (zs + zr) for z in (zs, zr))
    if g == 0:
        return bound if favourable else -3
    w = 0.0185 * f**2.5 * gw**2.6 / (f**1.5 * gw**2.6 + 1300 * f**0.75 * gw**1.3 + 1.16e6)
    cf, k = dp * (1 + 3 * w * dp * np.exp(-np.sqrt(w * dp))) / (1 + w * dp), 2 * np.pi * f / 340
    qs, qr = (z**2 - z * np.sqrt(2 * cf / k) + cf / k for z in (zs, zr))
    return max(-10 * np.log10(4 * k**2 / dp**2 * qs * qr), bound)


def boundary(method, f, favourable, zs, zr, length, u, top, g):
    radius = max(1000, 8 * np.hypot(length, zr - zs))

    def ray(du, dz):
        return 2 * radius * np.arcsin(np.hypot(du, dz) / (2 * radius)) if favourable else np.hypot(du, dz)

    def delta(za, zb):
        over, line = ray(u, top - za) + ray(length - u, top - zb), za + (zb - za) * u / length
        if top >= line:
            return over - ray(length, zb - za)
        return 2 * ray(u, line - za) + 2 * ray(length - u, line - zb) - over - ray(length, zb - za)

    wavelength, direct = 340 / f, delta(zs, zr)
    blocked = top > zs + (zr - zs) * u / length + favourable * u * (length - u) / (2 * radius)
    near = {
        "cnossos": direct > -wavelength / 20 and direct > wavelength / 4 - delta(-zs, -zr),
        "nmpb2008": direct >= -wavelength / 20,
        "nmpb96": direct >= -0.034,
    }
    if not (blocked or near[method]):
        return ground(method, f, favourable, zs, zr, length, g, 0)
    ch = min(f * top / 250, 1) if method == "nmpb2008" else 1
    pure, *images = (
        10 * ch * np.log10(max(1, 3 + 40 * d / wavelength)) for d in (direct, delta(-zs, zr), delta(zs, -zr))
    )
    sides = ground(method, f, favourable, zs, top, u, g, 0), ground(method, f, favourable, top, zr, length - u, g, g)
    shares = [
        1 + (10 ** (-side / 20) - 1) * 10 ** (-(image - pure) / 20) for side, image in zip(sides, images, strict=True)
    ]
    return min(pure, 25) - 20 * np.log10(shares).sum()


@pytest.mark.parametrize("method", METHOD_BANDS)
@settings(max_examples=25)
@given(st.integers(0, 10_000))
def test_boundary_term(method, seed):
    rng = np.random.default_rng(seed)
    zs, zr, length, top = rng.uniform(0.05, 2), rng.uniform(1.5, 12), rng.uniform(20, 600), 10 ** rng.uniform(-0.5, 0.9)
    u, g = length * rng.uniform(0.03, 0.9), rng.choice([0, 0.3, 1])
    layers = {
        "sources": [{**source(0, 0, zs, method=method), "g_source": 0.0}],
        "screens": [screen((u, -50), (u, 50), height=top)],
        "receivers": [receiver(length, 0, zr)],
    }
    terms = traced(layers, method=method, propagation={"default_g": g, "lateral_diffraction": False})[1][0].terms
    expected = [[boundary(method, f, c, zs, zr, length, u, top, g) for f in METHOD_BANDS[method]] for c in (0, 1)]
    np.testing.assert_allclose(terms["ground"] + terms["diffraction"], expected, atol=0.01)
