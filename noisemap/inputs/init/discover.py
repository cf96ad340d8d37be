"""Which layer of a project each file in a folder is, judged by its name, its geometry and its columns."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from noisemap.files.text import plain
from noisemap.inputs.init.survey import EXTRACT, METER_LOG, Found, survey
from noisemap.inputs.stage import TABLES


class Signs(NamedTuple):
    """How a layer is recognised. The patterns match whole words of its name, and whole column names."""

    kinds: str
    name: str
    columns: str = ""
    """Columns that no other layer has."""
    hints: str = ""
    """Columns that decide only where nothing else does."""
    has_altitudes: bool = False


_TRAFFIC = (
    r"(light|heavy|lv|hgv|tv|hv|total)_?(d|e|n|day|night|daily)|light(_veh_h)?|lv|tv|aad[tf]|tmja|dtv|emis_(gen|day)"
    r"|gen_1_n|cars_and_taxis|car(s|_traffic)?_daily"
)
_POWER = r"(lw|hz)_?(d|e|n|day|night)?_?(500|1000)|lw_gen"
_SIGNS = {
    "roads": Signs("lines", "roads?|streets?|highways?|routes?|voirie|strassen?|wegen|calles?", _TRAFFIC),
    "traffic": Signs("table", "traffic|trafic|verkehr", _TRAFFIC),
    "tracks": Signs("lines", "tracks?|rails?|railways?|trams?|gleise?|schienen?", "ntrack|rail_height|bridge_noise"),
    "trains": Signs("table", "trains?|timetable", "traintype|tday"),
    "rolling_stock": Signs("table", "stock", "wheel_mm"),
    "rail_spectra": Signs("table", "rail_spectra", "wavelength_mm"),
    "directivity": Signs("table", "directivity", "theta"),
    "junctions": Signs("points", "junctions?|intersections?|carrefours?", "junction"),
    "sources": Signs("points lines polygons", "sources?", _POWER),
    "power": Signs("table", "power", _POWER),
    "buildings": Signs(
        "polygons solids outlines",
        "buildings?|houses?|bati|batiments?|gebaude|gebaeude|gebouwen|edificios?",
        "floors|storeys|roof_altit(ude)?|nb_etages|nb_logts|b3_.*|num_floors|numberof(floorsaboveground|dwellings)",
        "height(_m)?|hauteur|hoehe|altura",
    ),
    "screens": Signs("lines", "screens?|barriers?|walls?|ecrans?|murs?|schermen|pantallas?"),
    "ground": Signs("polygons", "ground|sols?|boden", "", "g|ground_factor|g_factor"),
    "breaklines": Signs("lines", "break_?lines?|bruchkanten?", has_altitudes=True),
    "terrain": Signs(
        "raster points lines",
        "terrain|dem|dtm|dgm|mnt|mdt|elevations?|altitudes?|contours?|topo|relief",
        hints="elev(ation)?|contour",
        has_altitudes=True,
    ),
    "receivers": Signs("points", "receivers?|receptors?|recepteurs?|receptores|immissionsorte?", "id_pt|idreceiver"),
    "area": Signs("polygons", "^(study_|map_|calculation_)?(area|extent|boundary)$"),
    "districts": Signs("polygons", "districts?|quartiers?|wards?|neighbou?rhoods?"),
    "census": Signs("polygons", "census|population"),
}
_NOT_TERRAIN = (
    "dsm|mns|dom|ndsm|chm|slope|aspect|hillshade|ndvi|land_?(cover|use)|pop(ulation)?"
    "|l(den|day|evening|night|a?eq)|dba?|noise|sound|isophones?|bruit|lae?rm|geluid|ruido"
)
_PARTS = "building_?parts?"
_ADVICE = {
    EXTRACT: "an OpenStreetMap extract, of which `noisemap import-osm` makes layers",
    METER_LOG: "perhaps a meter's log, which `noisemap measure log` reads",
}
_BY_COLUMNS, _BY_NAME, _BY_HINT = 4, 2, 1


@dataclass
class Discovery:
    """The files of a folder, by the layer that they are taken for. The terrain and buildings may have several."""

    folder: Path
    layers: dict[str, list[Found]] = field(default_factory=dict)
    unplaced: dict[Found, str] = field(default_factory=dict)
    """The others, each with the reason."""


def _named(found: Found, pattern: str) -> bool:
    words = plain(re.sub(r"(?<=[a-z])(?=[A-Z])|\d+", "_", found.layer or found.path.stem))
    return bool(re.search(rf"(?<![^_])({pattern})(?![^_])", words))


def _has(found: Found, pattern: str) -> bool:
    return bool(pattern) and any(re.fullmatch(pattern, column) for column in found.columns)


def _score(found: Found, signs: Signs) -> int:
    is_mixed = found.kind == "mixed geometry" and signs.kinds != "table"
    is_outlined = found.is_closed and "outlines" in signs.kinds and _named(found, signs.name)
    if not (is_mixed or is_outlined or found.kind in signs.kinds.split()):
        return 0
    if found.kind == "solids":
        return _BY_HINT + _BY_NAME * (bool(found.tiling) or _named(found, signs.name))
    if signs.has_altitudes and (not found.has_altitudes or _named(found, _NOT_TERRAIN)):
        return 0
    if "raster" in signs.kinds and found.tiling:
        return _BY_HINT + _BY_NAME * _named(found, signs.name)
    evidence = _has(found, signs.columns), _named(found, signs.name), _has(found, signs.hints)
    return sum(weight for weight, seen in zip((_BY_COLUMNS, _BY_NAME, _BY_HINT), evidence, strict=True) if seen)


def _likeliest(found: Found) -> tuple[int, str]:
    return max(((_score(found, signs), name) for name, signs in _SIGNS.items()), key=lambda pair: pair[0])


def _is_fellow_tile(found: Found, first: Found) -> bool:
    if _named(found, _PARTS) != _named(first, _PARTS):
        return _likeliest(found)[1] == "buildings" and not (found.layer or first.layer)
    is_alike = bool(found.tiling) and found.tiling == first.tiling and _likeliest(found) == _likeliest(first)
    return is_alike and _likeliest(found)[1] in ("terrain", "buildings")


def _why_unplaced(found: Found) -> str:
    if found.kind in _ADVICE:
        return _ADVICE[found.kind]
    is_flat = any(_named(found, signs.name) for signs in _SIGNS.values() if signs.has_altitudes)
    is_flat = is_flat and not found.has_altitudes and found.kind in ("points", "lines")
    return found.kind + " with neither Z nor an altitude, so not the terrain" * is_flat


def _is_writable(path: Path) -> bool:
    return path.as_posix().isprintable() and "\\" not in path.as_posix()


def discover(folder: Path) -> Discovery:
    """Sort the files of a folder into layers. Where several fit one layer, the best fit is taken."""
    discovery = Discovery(folder)
    for found in sorted(survey(folder), key=lambda found: -_likeliest(found)[0]):
        score, name = _likeliest(found)
        if not _is_writable(found.path.relative_to(folder)):
            discovery.unplaced[found] = "its name cannot stand in a project file; rename it"
        elif not score:
            discovery.unplaced[found] = _why_unplaced(found)
        elif name not in discovery.layers or _is_fellow_tile(found, discovery.layers[name][0]):
            discovery.layers.setdefault(name, []).append(found)
        else:
            discovery.unplaced[found] = f"{found.kind}, could also be the {name}"
    for table, (owner, _) in TABLES.items():
        if table in discovery.layers and owner not in discovery.layers:
            discovery.unplaced[discovery.layers.pop(table)[0]] = f"a {table} table, but there are no {owner}"
    return discovery
