"""A street with all that a report tells of: names, floors, limits and two kinds of source."""

from functools import cache

from tests.scenes import receiver, road, screen, source
from tests.street_scene import run_street, street_layers

TEXT = "</script><img src=x onerror=alert(1)> =1+1 [% 7*7 %] {{ 7*7 }} Töölö"


@cache
def run_study(temporary):
    """Once for all the tests that read it."""
    layers = street_layers()
    layers["buildings"][0]["name"] = "Ström House"
    layers["roads"] = [
        road((0, 0), (60, 0), flow=2000, name="Bulevardi"),
        road((60, 0), (120, 0), flow=2000, name="Bulevardi"),
        road((0, 68), (120, 68), flow=200, name=TEXT, speed=30.0),
    ]
    layers["sources"] = [source(110, 55, power=90) | {"name": "Fan"}]
    layers["screens"] = [screen((80, 5), (120, 5), name="East wall")]
    layers["receivers"] = [receiver(60, 12, height) | {"name": "Café"} for height in (7.5, 1.5)]
    layers["receivers"].append(receiver(60, 45) | {"name": TEXT})
    settings = {"title": TEXT, "credit": TEXT, "limits": {"lden": 65}, "facades": {"floors": True}}
    closing = {"layer": "roads", "where": {"name": "Bulevardi"}, "flow_factor": 0.01}
    settings["scenarios"] = {"closed": {"title": "Bulevardi closed", "changes": [closing]}}
    return run_street(temporary / "small_study", layers, report=True, propagation={"max_distance": 300}, **settings)
