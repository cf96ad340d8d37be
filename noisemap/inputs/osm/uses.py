"""What a building is used for, from its own tags or from the land that it stands on."""

import shapely

from noisemap.inputs.osm.remarks import Remarks
from noisemap.inputs.osm.shapes import Area
from noisemap.inputs.osm.values import Tags

FACADE_RULES = dict.fromkeys(
    ("house", "detached", "semidetached_house", "terrace", "bungalow"), "most_exposed"
) | dict.fromkeys(("apartments", "residential", "dormitory"), "median")
"""The kinds of residential building, and how their inhabitants are assigned to facades."""

_INSTITUTIONS = ("school", "hospital")
_OTHER_LAND = ("industrial", "commercial", "retail", "garages", "railway")


def land_use(tags: Tags) -> str | None:
    """The use that a piece of land lends to the untyped buildings on it."""
    if "building" in tags:
        return None
    if tags.get("amenity") in _INSTITUTIONS:
        return tags["amenity"]
    if tags.get("landuse") == "residential":
        return "residential"
    return "other" if tags.get("landuse") in _OTHER_LAND else None


class Uses:
    """Finds the use of buildings, given the areas that have a `land_use`."""

    def __init__(self, land: list[Area]) -> None:
        self._land = sorted(land, key=lambda area: area.geometry.area)
        self._tree = shapely.STRtree([area.geometry for area in self._land])

    def of(self, building: Area, remarks: Remarks) -> str | None:
        """The use: residential, school, hospital or other; None if nothing tells."""
        if use := _tagged_use(building.tags):
            return use
        around = self._tree.query(building.geometry.point_on_surface(), predicate="intersects")
        if not len(around):
            remarks.add("warning", "building=yes on land of no known use: `use` is left empty", building.id)
            return None
        use = land_use(self._land[around.min()].tags)
        remarks.add("assumption", f'building=yes takes the use "{use}" from the land around it', building.id)
        return use


def _tagged_use(tags: Tags) -> str | None:
    if tags["building"] in FACADE_RULES:
        return "residential"
    for key in ("building", "amenity"):
        if tags.get(key) in _INSTITUTIONS:
            return tags[key]
    return "other" if tags["building"] != "yes" or "amenity" in tags else None
