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
from noisemap.outputs.qgis.styles import QGIS_VERSION

_SIDES = ("xmin", "ymin", "xmax", "ymax")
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


def _project(given: Map, geopackage: str) -> Element:
    root = _texts(Element("qgis", version=QGIS_VERSION, projectname=given.title), title=given.title)
    _add_crs(SubElement(root, "projectCrs"), given.crs)
    tree, canvas = SubElement(root, "layer-tree-group"), SubElement(root, "mapcanvas", name="theMapCanvas")
    extent = dict(zip(_SIDES, map(str, given.extent.tolist()), strict=True))
    _texts(SubElement(_texts(canvas, units="meters"), "extent"), **extent)
    _add_crs(SubElement(canvas, "destinationsrs"), given.crs)
    _add_crs(SubElement(SubElement(root, "ProjectViewSettings"), "DefaultViewExtent", extent), given.crs)
    layers = SubElement(root, "projectlayers")
    for layer in given.layers:
        is_raster, key = isinstance(layer.data, Raster), f"noisemap_layer_{layer.name}_{len(layers)}"
        source, provider = (
            (f"./{layer.name}.tif", "gdal") if is_raster else (f"./{geopackage}|layername={layer.name}", "ogr")
        )
        checked = "Qt::Checked" if layer.shown else "Qt::Unchecked"
        SubElement(
            tree,
            "layer-tree-layer",
            id=key,
            name=layer.title,
            source=source,
            providerKey=provider,
            checked=checked,
            expanded="0",
        )
        element = SubElement(layers, "maplayer", type="raster" if is_raster else "vector")
        _texts(element, id=key, datasource=source, layername=layer.title, provider=provider, attribution=given.credit)
        _add_crs(SubElement(element, "srs"), given.crs)
        element.append(layer.style)
    properties = SubElement(root, "properties")
    SubElement(SubElement(properties, "Paths"), "Absolute", type="bool").text = "false"
    SubElement(SubElement(properties, "SpatialRefSys"), "ProjectionsEnabled", type="int").text = "1"
    return root


def write_map(folder: Path, given: Map, geopackage: str, project: str, tables: Mapping) -> None:
    """Write a map's rasters, its GeoPackage with some tables, and its QGIS project."""
    vectors = [layer for layer in given.layers if not isinstance(layer.data, Raster)]
    for layer in given.layers:
        if isinstance(layer.data, Raster):
            write_raster(folder, layer, given.crs, given.tags)
    if vectors or tables:
        write_geopackage(folder / geopackage, vectors, tables, given.tags)
    text = _NOT_IN_XML.sub("", tostring(_project(given, geopackage), encoding="unicode"))
    (folder / project).write_text(f"<?xml version='1.0' encoding='utf-8'?>\n{text}\n", encoding="utf-8")
