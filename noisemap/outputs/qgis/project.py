"""A QGIS project that opens a whole map, by relative paths."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np
from pyproj import CRS

from noisemap.files.sparse import Raster
from noisemap.outputs.gis.layers import MapLayer, write_geopackage, write_raster
from noisemap.outputs.qgis.layout import FOOTER, SIDES, print_layout
from noisemap.outputs.qgis.styles import QGIS_VERSION, dress

STREET_MAP = "Street map (OpenStreetMap, online)"
_TILES = "type=xyz&url=https://tile.openstreetmap.org/%7Bz%7D/%7Bx%7D/%7By%7D.png&zmax=19&zmin=0"
_MULTIPLY = 6
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Map(NamedTuple):
    """Layers from top to bottom, and what they share."""

    title: str
    credit: str
    layers: list[MapLayer]
    crs: CRS
    extent: np.ndarray
    tags: Mapping[str, str]


def _texts(parent: Element, **texts: object) -> Element:
    for tag, text in texts.items():
        SubElement(parent, tag).text = str(text)
    return parent


def _add_crs(parent: Element, crs: CRS) -> None:
    code = crs.to_authority(min_confidence=100)
    _texts(SubElement(parent, "spatialrefsys"), wkt=crs.to_wkt(), authid=":".join(code or ()), description=crs.name)


def _add_layer(root: Element, layer: MapLayer, source: str, provider: str, crs: CRS, credit: str) -> Element:
    """Add a layer to the tree and to the project, below those that are there."""
    tree, layers = root.findall("layer-tree-group")[0], root.findall("projectlayers")[0]
    key, checked = f"noisemap_layer_{layer.name}_{len(layers)}", "Qt::Checked" if layer.shown else "Qt::Unchecked"
    entry = {"id": key, "name": layer.title, "source": source, "providerKey": provider, "checked": checked}
    SubElement(tree, "layer-tree-layer", entry, expanded="0")
    element = SubElement(layers, "maplayer", type="vector" if provider == "ogr" else "raster")
    _texts(element, id=key, datasource=source, layername=layer.title, provider=provider, attribution=credit)
    _add_crs(SubElement(element, "srs"), crs)
    dress(element, layer.style, layer.labels)
    return element


def _add_street_map(root: Element) -> None:
    """It lies on top and only darkens, so that it shows through the bands. Until it is ticked, nothing is fetched."""
    pipe = Element("pipe")
    SubElement(pipe, "rasterrenderer", type="singlebandcolordata", band="1", opacity="1")
    SubElement(pipe, "huesaturation", grayscaleMode="2")
    layer = MapLayer("street_map", STREET_MAP, None, pipe, shown=False)
    _texts(_add_layer(root, layer, _TILES, "wms", CRS(3857), "© OpenStreetMap contributors"), blendMode=_MULTIPLY)


def _add_properties(root: Element, given: Map) -> None:
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    variables = SubElement(properties, "Variables")
    footer = " ".join(filter(None, [given.tags.get("traffic"), given.credit]))
    _texts(SubElement(variables, "variableNames", type="QStringList"), value=FOOTER)
    _texts(SubElement(variables, "variableValues", type="QStringList"), value=footer or " ")


def _project(given: Map, geopackage: str) -> Element:
    root = _texts(Element("qgis", version=QGIS_VERSION, projectname=given.title), title=given.title)
    _add_crs(SubElement(root, "projectCrs"), given.crs)
    SubElement(root, "layer-tree-group")
    canvas = SubElement(root, "mapcanvas", name="theMapCanvas")
    extent = dict(zip(SIDES, map(str, given.extent.tolist()), strict=True))
    _texts(SubElement(_texts(canvas, units="meters"), "extent"), **extent)
    _add_crs(SubElement(canvas, "destinationsrs"), given.crs)
    _add_crs(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", extent), given.crs)
    SubElement(root, "projectlayers")
    if given.crs.geodetic_crs:
        _add_street_map(root)
    for layer in given.layers:
        is_raster = isinstance(layer.data, Raster)
        source = f"./{layer.name}.tif" if is_raster else f"./{geopackage}|layername={layer.name}"
        _add_layer(root, layer, source, "gdal" if is_raster else "ogr", given.crs, given.credit)
    _add_properties(root, given)
    SubElement(root, "Layouts").append(print_layout(given.extent))
    return root


def write_map(folder: Path, given: Map, geopackage: str, project: str, tables: Mapping) -> None:
    """Write a map's rasters, its GeoPackage with some tables, and its QGIS project.

    Layers of one name are views of one table, which gets the style of the last.
    """
    vectors = list({layer.name: layer for layer in given.layers if not isinstance(layer.data, Raster)}.values())
    for layer in given.layers:
        if isinstance(layer.data, Raster):
            write_raster(folder, layer, given.crs, given.tags)
    if vectors or tables:
        write_geopackage(folder / geopackage, vectors, tables, given.tags)
    text = _NOT_IN_XML.sub("", tostring(_project(given, geopackage), encoding="unicode"))
    (folder / project).write_text(f"<?xml version='1.0' encoding='utf-8'?>\n{text}\n", encoding="utf-8")
