"""The speed limits for cars that OpenStreetMap's zone codes stand for, km/h.

Restated from the OpenStreetMap wiki's "Default speed limits" (October 2023) and, for trunk roads, Russia, Belarus and
countries not listed, OSRM's car profile. Unconfirmed: Finland's rural limit, for which the wiki has 100.
"""

MILE = 1.609344
URBAN = 50.0
NO_LIMIT = 140.0
WALKING = 7.0

_BY_SPEED: dict[str, dict[float, str]] = {
    "urban": {30: "be-bru es", 30 * MILE: "gb", 60: "by ru"},
    "rural": {70: "be-bru be-vlg se", 80: "ch dk fi fr ie is mt nl no", 60 * MILE: "gb", 100: "at de"},
    "motorway": {110: "by no ru se", 70 * MILE: "gb", 120: "be ch es ie pt", 140: "bg de pl"},
    "trunk": {90: "es", 100: "at ch nl ro"},
    "expressway": {120: "pl"},
    "living_street": {WALKING: "at de hr no se", 10: "is si", 15: "dk nl"},
    "nsl_restricted": {30 * MILE: "gb"},
    "nsl_single": {60 * MILE: "gb"},
    "nsl_dual": {70 * MILE: "gb"},
}
_ELSEWHERE = {"urban": URBAN, "rural": 90.0, "motorway": 130.0, "trunk": 110.0, "living_street": 20.0}
_SPEEDS = {(zone, place): s for zone, row in _BY_SPEED.items() for s, own in row.items() for place in own.split()}


def zone_speed(zone: str, country: str, region: str) -> float | None:
    """The limit in a zone such as "urban", in a country and a region such as "be" and "vlg"."""
    if country.startswith("x") and country != "xk":  # codes that ISO 3166 leaves to private use
        return None
    country = "gb" if country == "uk" else country
    return _SPEEDS.get((zone, f"{country}-{region}")) or _SPEEDS.get((zone, country)) or _ELSEWHERE.get(zone)
