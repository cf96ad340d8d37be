"""Try three measures on Unioninkatu in the sample town. The results go to ./action_plan.

The traffic is assumed from road class and the inhabitants from floor space, so the figures only show the method.
"""

from pathlib import Path

import geopandas as gpd
from shapely import LineString, box

import noisemap
from noisemap.outputs.diff import diff_summary

TOWN = Path(__file__).resolve().parents[1] / "layers"
OUT = Path("action_plan")
AREA = gpd.GeoDataFrame(geometry=[box(386_220, 6_672_560, 386_380, 6_672_760)], crs=32635)
KERB = LineString([(386_297.5, 6_672_605), (386_295.5, 6_672_720)])
WALL = gpd.GeoDataFrame({"height": [3.0]}, geometry=[KERB], crs=32635)
STREET = {"layer": "roads", "where": {"name": "Unioninkatu"}}

town = noisemap.Project.load(TOWN / "project.toml")
project = noisemap.Project(
    title="Unioninkatu",
    credit=town.credit,
    layers={**dict(town.layers.given()), "area": AREA},
    grid={"spacing": 5},
    exposure={"floor_space_per_inhabitant": 40},  # m², an assumption
    output={"report": False},
    scenarios={
        "barrier": {"title": "a 3 m barrier", "layers": {"screens": WALL}},
        "limit": {"title": "a 30 km/h limit", "changes": [STREET | {"set": {"speed": 30}}]},
        "surface": {"title": "thin layer B", "changes": [STREET | {"set": {"surface": "NL14"}}]},
    },
)

result = noisemap.run(project, OUT)
for scenario in result.scenarios.values():
    change = noisemap.diff(OUT, scenario.out)
    print(f"== {scenario.project.title}: {scenario.out / 'change.qgs'}\n{diff_summary(change)}\n")
