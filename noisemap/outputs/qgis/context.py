"""The town as layers of a QGIS project, styled and named as on the pictures."""

from xml.etree.ElementTree import Element

import geopandas as gpd
import numpy as np
import shapely

from noisemap.assessment.names import name_column
from noisemap.outputs.gis.layers import MapLayer
from noisemap.outputs.legends import BUILDING_COLOUR, LOOKS
from noisemap.outputs.qgis.styles import labels, look_style, plain_style
from noisemap.outputs.town import COLUMNS, LAYERS, SOURCE_TABLES, Town

_SHAPES = ("point", "line", "polygon")


def _name_expression(layer: gpd.GeoDataFrame, kind: str) -> str:
    """`names_of` as a QGIS expression."""
    column, unnamed = name_column(layer), f"""concat('{kind[:-1]} ', "id")"""
    return unnamed if column is None else f"""coalesce(nullif(to_string("{column}"), ''), {unnamed})"""


def receiver_labels(receivers: gpd.GeoDataFrame, column: str) -> Element:
    """Each receiver's name, and under it the value of a column."""
    return labels(
        "point", f"""concat({_name_expression(receivers, "receivers")}, char(10), format_number("{column}", 1))"""
    )


def near(town: Town, extent: np.ndarray) -> dict[str, gpd.GeoDataFrame]:
    """What lies in an extent or within its size round it, with no more columns than a map needs."""
    wider = shapely.box(*extent + np.array([-1, -1, 1, 1]) * (extent[2:] - extent[:2]).max())
    return {
        name: own.loc[own.intersects(wider), own.columns.isin([*COLUMNS, "geometry"])] for name, own in town.items()
    }


def context_layers(town: Town) -> list[MapLayer]:
    """From top to bottom, all but the receivers, whose colours are the caller's."""
    layers = []
    for name in (name for name in LAYERS if name in town and name != "receivers"):
        own, title = town[name], name.capitalize()
        if name == "buildings":
            layers.append(MapLayer(name, title, own, plain_style("polygon", BUILDING_COLOUR)))
        elif name == "sources":
            dimensions = shapely.get_dimensions(own.geometry.to_numpy())
            for number in np.unique(dimensions):
                table, shape = SOURCE_TABLES[number], _SHAPES[number]
                style, names = look_style(shape, LOOKS[name]), labels(shape, _name_expression(own, name))
                layers.append(
                    MapLayer(table, f"{shape.capitalize()} sources", own[dimensions == number], style, True, names)
                )
        elif name == "area":
            layers.append(MapLayer(name, "Study area", own, look_style("polygon", LOOKS[name])))
        else:
            is_way = name != "screens"
            names = labels("line", '"name"' if is_way else _name_expression(own, name), is_way)
            layers.append(MapLayer(name, title, own, look_style("line", LOOKS[name], "tunnel" in own), True, names))
    return layers
