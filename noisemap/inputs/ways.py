"""Where a road or a track lies: on the ground, in earthworks, on a deck or in a tunnel."""

import geopandas as gpd
import numpy as np
import shapely

from noisemap.emission.cnossos import HEIGHT
from noisemap.inputs.features import Features
from noisemap.inputs.fields import YES_AND_NO
from noisemap.inputs.heights.z import Ground, Span, settle_z

SIDE_SLOPE = 1.5
"""m in plan for each m of height, in a cutting or on a bank."""
_KINDS_OF_TUNNEL = {"building_passage": True, "culvert": True, "avalanche_protector": True}
_KINDS_OF_BRIDGE = {"viaduct": True, "movable": True, "cantilever": True}


def read_placement(features: Features, ground: Ground) -> dict[str, np.ndarray]:
    """`tunnel`, `bridge`, `deck_height`, `z_above_ground` and `side_slope`. A Z that means nothing is stripped."""
    tunnel = features.words("tunnel", meanings=YES_AND_NO | _KINDS_OF_TUNNEL).astype(bool)
    height = features.lengths("deck_height", "deck_heigh", "height", low=0, high=400)
    bridge = features.words("bridge", meanings=YES_AND_NO | _KINDS_OF_BRIDGE).astype(bool)
    height[~bridge & features.is_set("bridge", after=["deck_height"])] = np.nan
    bridge[(height == 0) & features.is_set("deck_height", after=["bridge"])] = False
    features.flatten(features.is_set("deck_height"))
    above_ground = settle_z(
        features, ground, Span(-5, 60, usual=12), np.where(height > 0, height, np.nan), lies_on_ground=True
    )
    # NoiseModelling's roads carry the source's height as Z.
    xyz, row = shapely.get_coordinates(features.geometry, include_z=True, return_index=True)
    grounded = above_ground & (np.bincount(row, np.abs(xyz[:, 2]) > 2 * HEIGHT, len(features)) == 0)
    features.geometry = np.where(grounded, shapely.force_2d(features.geometry), features.geometry)
    height = np.where(height > 2 * HEIGHT, height, np.nan)
    guessed = features.flags("deck_assumed") & (height > 0) & ~features.is_set("deck_height", after=["deck_assumed"])
    if ground.terrain is not None:
        features.note("default", "with a terrain, a deck_height marked `deck_assumed` is not used", guessed)
        height[guessed] = np.nan
    features.note("read", f"raised above the ground by `{features.asked['deck_height']}`", height > 0)
    unplaced = bridge & np.isnan(height) & ~shapely.has_z(features.geometry)
    features.note("warning", "a bridge has no deck_height or Z: its deck runs straight from bank to bank", unplaced)
    return {
        "tunnel": tunnel,
        "bridge": bridge,
        "deck_height": height,
        "z_above_ground": above_ground,
        "side_slope": np.nan_to_num(features.numbers("side_slope", low=0, high=10), nan=SIDE_SLOPE),
    }


def note_passages(ways: gpd.GeoDataFrame, buildings: gpd.GeoDataFrame, features: Features) -> None:
    """Report roads or tracks that run through a building."""
    lines, shapes = ways.geometry.to_numpy(), buildings.geometry.to_numpy()
    way, building = shapely.STRtree(shapes).query(lines, "intersects")
    inside = shapely.length(shapely.intersection(lines[way], shapes[building])) > 0.5
    passing = way[inside & ~ways["tunnel"].to_numpy()[way]]
    message = f"where a {features.name[:-1]} passes through a building, its sound leaves only over the walls"
    features.notes.add("warning", features.name, message, ways["id"][passing])
