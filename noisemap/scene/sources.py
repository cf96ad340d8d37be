"""Roads and other sources as lines of uniform power."""

from collections.abc import Mapping, Sequence

import geopandas as gpd
import numpy as np
import shapely

from noisemap.acoustics.levels import PERIODS, to_energy
from noisemap.emission.patterns import Pattern
from noisemap.inputs.features import POLYGON
from noisemap.inputs.heights.z import mean_z
from noisemap.scene.emitters import EmitterTable
from noisemap.scene.lines import starts_of, vertices_of, with_altitudes
from noisemap.scene.model import PLAIN, Sources, Terrain
from noisemap.scene.terrain import altitudes

STRIP = 2.0
"""m between the lines that stand for an area source, of which there are 4 to 100."""


def as_sources(
    lines: np.ndarray, height: np.ndarray, g: np.ndarray, power: np.ndarray, origin: np.ndarray, terrain: Terrain
) -> Sources:
    """Points and lines as sources. Those with no Z lie on the terrain."""
    (xyz, line), draped = vertices_of(lines), ~shapely.has_z(lines)
    xyz[draped[line], 2] = altitudes(terrain, xyz[draped[line]])
    return Sources(
        vertices=xyz,
        start=starts_of(line, len(lines)),
        height=height.astype(float),
        draped=draped,
        g=g.astype(float),
        power=power.astype(np.float32),
        lanes=np.ones(len(lines), np.int32),
        lane_spacing=np.zeros(len(lines)),
        reach=np.full(len(lines), np.inf),
        emitter=np.full(len(lines), PLAIN, np.int32),
        origin=origin.astype(np.int32),
    )


def road_sources(
    carriageways: gpd.GeoDataFrame, power: dict[float, np.ndarray], bands: int, terrain: Terrain
) -> tuple[Sources, np.ndarray, np.ndarray]:
    """A line for each carriageway and each source height with any power; then each line's row, and that height."""
    stacked = np.array(list(power.values())).reshape(len(power), len(carriageways), len(PERIODS), bands)
    row, layer = np.nonzero(stacked.any(axis=(2, 3)).T)
    lines, height = carriageways.geometry.to_numpy()[row], np.array(list(power))[layer]
    origin, share, lanes, spacing = (
        carriageways[n].to_numpy()[row] for n in ("road", "share", "lanes", "lane_spacing")
    )
    sources = as_sources(lines, height, np.zeros(len(row)), stacked[layer, row] * share[:, None, None], origin, terrain)
    return sources._replace(lanes=lanes.astype(np.int32), lane_spacing=spacing), row, height


def _strips(polygon: shapely.Polygon) -> np.ndarray:
    """Parallel lines across a polygon, along its length."""
    corner, a, _, b = shapely.get_coordinates(shapely.oriented_envelope(polygon))[:4]
    across, along = sorted((a - corner, b - corner), key=lambda side: float(np.hypot(*side)))
    count = int(np.clip(np.ceil(np.hypot(*across) / STRIP - 1e-6), 4, 100))
    starts = corner + ((np.arange(count) + 0.5) / count)[:, None] * across
    lines = shapely.linestrings(np.stack([starts - along, starts + 2 * along], axis=1))
    parts = shapely.get_parts(shapely.intersection(lines, shapely.force_2d(polygon)))
    parts = parts[shapely.length(parts) > 1e-3]
    return shapely.force_3d(parts, mean_z(np.array([polygon]))[0]) if polygon.has_z else parts


def given_sources(
    layer: gpd.GeoDataFrame,
    patterns: Mapping[str, Pattern],
    bands: Sequence[float],
    terrain: Terrain,
    emitters: EmitterTable,
) -> Sources:
    """The sources of given power, as `mounted`, that are not silent."""
    columns = [f"lw_{period}_{band}" for period in PERIODS for band in bands]
    power = to_energy(layer[columns]).reshape(len(layer), len(PERIODS), len(bands))
    lines, rows = [], []
    for row in np.flatnonzero(power.any(axis=(1, 2))):
        shape = layer.geometry.values[row]
        parts = [shape]
        if shapely.get_dimensions(shape) == POLYGON:
            parts = list(_strips(shape))
            power[row] *= shape.area / shapely.length(parts).sum()
        lines += parts
        rows += [row] * len(parts)
    own = layer.iloc[rows]
    shapes = with_altitudes(np.array(lines, dtype=object), own["z_above_ground"].to_numpy(), terrain)
    height = np.where(shapely.has_z(shapes), 0.0, own["height"])
    ways = own[["pattern", "wall_gap", "yaw", "pitch", "roll"]].itertuples(index=False)
    emitter = np.array(
        [emitters.row(patterns.get(name), facing, wall_gap=gap) for name, gap, *facing in ways], np.int32
    )
    sources = as_sources(shapes, height, own["g_source"].to_numpy(), power[rows], np.array(rows, int), terrain)
    return sources._replace(emitter=emitter)


def in_channels(sources: Sources, members: Mapping[str, np.ndarray], channels: Sequence[str], first: int) -> Sources:
    """A layer's sources among those of all layers: with power in the channels of which its rows are `members`, and
    with origins that begin at `first`."""
    silent = np.zeros(len(sources.origin), bool)
    counted = [members[channel][sources.origin] if channel in members else silent for channel in channels]
    power = np.concatenate([sources.power * own[:, None, None] for own in counted], axis=1)
    return sources._replace(power=power, origin=sources.origin + np.int32(first))
