"""Traffic assumed from the class of a road."""

from typing import NamedTuple

from noisemap.acoustics.levels import DEFAULT_HOURS, PERIODS
from noisemap.inputs.osm.values import Tags

_MEDIUM_SHARE = 0.5  # of the heavy vehicles: category 2; the rest are category 3


class RoadClass(NamedTuple):
    """Vehicles in both directions and the per cent of them that are heavy, per period; speed in km/h."""

    vehicles: tuple[int, int, int]
    heavy_percent: tuple[int, int, int]
    speed: float


# The defaults of GeoClimate and NoiseModelling, by the value of `highway`.
_COLLECTING = RoadClass((700, 200, 100), (10, 6, 3), 50)
_DEAD_END = RoadClass((175, 50, 25), (2, 1, 0), 30)
ROAD_CLASSES = {
    "motorway": RoadClass((26103, 7458, 3729), (25, 35, 45), 130),
    "trunk": RoadClass((17936, 3826, 2152), (20, 20, 20), 110),
    "primary": RoadClass((7124, 1069, 712), (20, 15, 10), 80),
    "secondary": RoadClass((1400, 400, 200), (15, 10, 5), 80),
    "tertiary": _COLLECTING,
    "unclassified": _COLLECTING,
    "residential": RoadClass((350, 100, 50), (5, 2, 1), 30),
    "service": _DEAD_END,
    "living_street": _DEAD_END,
}


def class_name(tags: Tags) -> str:
    """The class of a road, which a link shares with its main road."""
    return tags.get("highway", "").removesuffix("_link")


def hourly_flows(road_class: RoadClass, share: float) -> dict[str, float]:
    """Vehicles an hour as `{class}_{period}`, on a way that carries `share` of its class's traffic."""
    flows = {}
    periods = zip(PERIODS, DEFAULT_HOURS, road_class.vehicles, road_class.heavy_percent, strict=True)
    for period, hours, vehicles, percent in periods:
        total = share * vehicles / hours
        heavy = total * percent / 100
        flows[f"light_{period}"] = total - heavy
        flows[f"medium_{period}"] = heavy * _MEDIUM_SHARE
        flows[f"heavy_{period}"] = heavy * (1 - _MEDIUM_SHARE)
    return {column: round(flow, 4) for column, flow in flows.items()}
