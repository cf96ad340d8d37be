"""From an OpenStreetMap file to a project."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd

from noisemap.inputs.crs import note_conversion
from noisemap.inputs.datums import WGS84
from noisemap.inputs.osm.buildings import build_buildings, is_building, is_part
from noisemap.inputs.osm.frame import Frame, check_box, choose_frame, nothing_found, parse_crs
from noisemap.inputs.osm.ground import build_ground, is_channel, is_ground
from noisemap.inputs.osm.junctions import build_junctions
from noisemap.inputs.osm.network import is_railway
from noisemap.inputs.osm.reader import Box, Extract, read_extract
from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.roads import build_roads, is_road
from noisemap.inputs.osm.screens import build_screens, is_screen
from noisemap.inputs.osm.tracks import assumed_trains, build_tracks, is_track
from noisemap.inputs.osm.uses import land_use
from noisemap.inputs.osm.values import Tags
from noisemap.inputs.osm.writer import PROJECT_FILE, check_free, layer_file, write_project
from noisemap.messages.notes import Notes

_BUILDERS = {
    "roads": build_roads,
    "junctions": build_junctions,
    "tracks": build_tracks,
    "buildings": build_buildings,
    "screens": build_screens,
    "ground": build_ground,
}
_WANTED = (is_building, is_part, is_road, is_railway, is_track, is_screen, is_ground, is_channel, land_use)


@dataclass
class Imported:
    """The project file written, its layers by name, and what was read, assumed and repaired."""

    project: Path
    layers: dict[str, gpd.GeoDataFrame]
    notes: Notes


def import_osm(
    path: str | Path,
    out: str | Path | None = None,
    *,
    bbox: Box | None = None,
    crs: str | None = None,
    force: bool = False,
) -> Imported:
    """Write the roads, junctions, tracks, buildings, screens and ground of an OpenStreetMap file, and a project file.

    `out` is the folder to write, by default one named after the file in the working directory. `bbox` is the
    west, south, east and north of the part to keep, in degrees. `crs` is a metric system, by default the local
    UTM zone. Existing files are overwritten only with `force`.
    """
    path = Path(path)
    folder = Path(path.name.partition(".")[0] if out is None else out)
    check_box(bbox)
    system = parse_crs(crs)
    check_free(folder, (), force)  # fail before the long read where that is possible
    extract = read_extract(path, _is_wanted, bbox)
    frame = choose_frame(path, extract, system, bbox)
    notes = Notes()
    notes.add("default" if crs is None else "read", path.name, f"projected to {frame.crs.name}")
    if crs is not None:
        note_conversion(lambda kind, text: notes.add(kind, path.name, text), WGS84, frame.crs, frame.centre)
    layers = _build_layers(extract, frame, notes)
    if not layers:
        raise nothing_found(path, bbox)
    check_free(folder, layers, force)
    write_project(folder, layers)
    _note_absent(folder, layers, notes)
    return Imported(folder / PROJECT_FILE, layers, notes)


def _is_wanted(tags: Tags) -> bool:
    return any(test(tags) for test in _WANTED)


def _build_layers(extract: Extract, frame: Frame, notes: Notes) -> dict[str, gpd.GeoDataFrame]:
    """The layers that have features."""
    layers = {}
    for name, build in _BUILDERS.items():
        remarks = Remarks(name)
        layer = build(extract, frame, remarks)
        if len(layer):
            layers[name] = layer
            notes.add("read", name, f"{layer['id'].nunique()} from OpenStreetMap, as {len(layer)} in the layer")
        remarks.record(notes)
    return layers | ({"trains": assumed_trains(layers["tracks"])} if "tracks" in layers else {})


def _note_absent(folder: Path, layers: dict[str, gpd.GeoDataFrame], notes: Notes) -> None:
    for name in _BUILDERS:
        if name in layers:
            continue
        notes.add("read", name, "none found")
        if (folder / layer_file(name)).exists():
            notes.add("warning", name, f"{layer_file(name)} was already there; it is kept, but not in the project")
    if not {"roads", "tracks"} & layers.keys():
        notes.add("warning", "roads", "the project has no source of noise; add one before running it")
