"""The ground of a scene: the terrain with its breaklines, then fitted to the roads and tracks."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from noisemap.inputs.model import Inputs
from noisemap.scene.breaklines import with_breaklines
from noisemap.scene.earthworks import fit_ground
from noisemap.scene.lines import with_altitudes
from noisemap.scene.model import Terrain
from noisemap.scene.terrain import triangulate
from noisemap.settings.project import Project

WIDTH = 7.0
"""m, of a road that gives neither `width` nor `lanes`."""
_ON_THE_GROUND = ("roads", "tracks")
"""The layers of lines that have cuttings and banks."""


def _resting(name: str, layer: gpd.GeoDataFrame, stated_z: np.ndarray, terrain: Terrain) -> pd.DataFrame:
    """The lines that are neither in tunnels nor on decks. Their heights become altitudes, in the layer too."""
    rows = ~layer["tunnel"] & ~layer["bridge"] & layer["deck_height"].isna()
    exact = layer["z_above_ground"] | stated_z
    lines = with_altitudes(layer.geometry.to_numpy(), (rows & layer["z_above_ground"]).to_numpy(), terrain)
    layer["geometry"], layer["z_above_ground"] = lines, layer["z_above_ground"] & ~rows
    width = layer["width"].where(layer["width"] > 0, WIDTH)
    return pd.DataFrame(layer[["id", "geometry", "side_slope"]]).assign(width=width, exact=exact, layer=name)[rows]


def _note_buildings(inputs: Inputs) -> None:
    if inputs.buildings is not None and inputs.earthworks is not None:
        tree = shapely.STRtree(inputs.buildings.geometry.to_numpy())
        reached = np.unique(tree.query(inputs.earthworks.geometry.to_numpy(), "intersects")[1])
        message = (
            "a fitted cutting or bank reaches these, and their height counts from the new ground. Give the line a "
            "steeper `side_slope` (0 is a wall), or mark it as a `bridge` or a `tunnel`"
        )
        inputs.notes.add("warning", "buildings", message, inputs.buildings["id"].iloc[reached])


def build_ground(project: Project, inputs: Inputs, bounds: np.ndarray) -> tuple[Terrain, Terrain | None]:
    """The terrain over some bounds and, if it was fitted, what it was before. `inputs.earthworks` is set to where."""
    terrain = triangulate(inputs.terrain, bounds, inputs.notes)
    if inputs.terrain is not None and inputs.breaklines is not None:
        terrain = with_breaklines(terrain, inputs.terrain.cell, inputs.breaklines, inputs.notes)
    given, layers = terrain, {name: layer for name in _ON_THE_GROUND if (layer := getattr(inputs, name)) is not None}
    if layers and project.roads.fit_terrain:
        resting = [_resting(name, layer, inputs.stated_z[name], terrain) for name, layer in layers.items()]
        ways = pd.concat(resting, ignore_index=True)
        terrain, areas = fit_ground(terrain, ways, bounds, inputs.notes)
        inputs.earthworks = None if areas is None else areas.set_crs(inputs.crs)
        _note_buildings(inputs)
    return terrain, None if terrain is given else given
