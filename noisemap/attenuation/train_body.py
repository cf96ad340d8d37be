"""Reflections between the side of a train and a barrier (Annex II, 2.5.39 to 2.5.48), as a gain of the source.

All is in the cross-section, whose origin is the nearer rail head.
"""

import numpy as np

from noisemap.attenuation.diffraction import edge_loss
from noisemap.jit.compiled import Record, routine
from noisemap.paths.edges import path_difference, ray_length
from noisemap.paths.planes import Point

HALF_GAUGE = 1.435 / 2
FURTHEST = 5.0
"""A barrier's distance over its height, up to which it counts."""
_F = np.float32
_LEAST_REFLECTANCE = _F(0.2 - 1e-6)
_NEGLIGIBLE = _F(10**0.001 - 1)  # 0.01 dB
_MOST_IMAGES = 20


@routine
def add_images(s: Record, reflectance: np.ndarray, height: float, top: Point, receiver: Point) -> None:
    """Add to `body` the images of a source at `height`, behind a barrier with this `top` and 1 - α."""
    source, image_gain = (0.0, height), s.over_edges
    direct, delta = ray_length(source, receiver, 0.0), _F(path_difference(source, top, top, 0.0, receiver, 0.0))
    for n in range(1, _MOST_IMAGES + 1):
        image = (-2 * n * top[0], height)
        spread = _F((direct / ray_length(image, receiver, 0.0)) ** 2)
        own = _F(path_difference(image, top, top, 0.0, receiver, 0.0))
        for band in range(s.bands):
            wave = s.per_wavelength[band]
            screening = edge_loss(delta, wave, _F(1)) / edge_loss(own, wave, _F(1))
            image_gain[band] = spread * screening * (reflectance[band] >= _LEAST_REFLECTANCE)
        raised = (receiver[0], max(receiver[1], top[1] * (receiver[0] - image[0]) / (top[0] - image[0])))
        straight = ray_length(image, raised, 0.0)
        for i in range(1, n + 1):
            edge = (-(2 * i - 1) * top[0], top[1])
            under = _F(straight - ray_length(image, edge, 0.0) - ray_length(edge, raised, 0.0))
            for band in range(s.bands):
                image_gain[band] *= reflectance[band] / edge_loss(under, s.per_wavelength[band], _F(1))
        matters = False
        for band in range(s.bands):
            matters |= image_gain[band] > _NEGLIGIBLE * s.body[band]
            s.body[band] += image_gain[band]
        if not matters:
            return
