"""Try three measures on Unioninkatu in the sample town. The results go to ./action_plan.

The traffic is assumed from road class and the inhabitants from floor space, so the figures only show the method.
"""

from pathlib import Path

import geopandas as gpd
from shapely import LineString, box

import noisemap
from noisemap.outputs.diff import diff, diff_summary

TOWN = Path(__file__).resolve().parents[1] / "layers"
OUT = Path("action_plan")
AREA = box(386_220, 6_672_560, 386_380, 6_672_760)
KERB = LineString([(386_297.5, 6_672_605), (386_295.5, 6_672_720)])

town = noisemap.Project.load(TOWN / "project.toml")
roads = gpd.read_file(TOWN / "roads.gpkg")
base = noisemap.Project(
    title="Unioninkatu today",
    credit=town.credit,
    layers={**dict(town.layers.given()), "area": gpd.GeoDataFrame(geometry=[AREA], crs=roads.crs)},
    propagation={"max_distance": 250},
    grid={"spacing": 5},
    exposure={"floor_space_per_inhabitant": 40},  # m², an assumption
    output={"report": False},
)

street = roads["name"] == "Unioninkatu"
speeds = ["light_speed", "medium_speed", "heavy_speed"]
slower, resurfaced = roads.copy(), roads.copy()
slower.loc[street, speeds] = roads.loc[street, speeds].clip(upper=30)
resurfaced.loc[street, "surface"] = "NL14"  # thin layer B of CNOSSOS-EU
measures = {
    "barrier": ("A 3 m barrier", {"screens": gpd.GeoDataFrame({"height": [3.0]}, geometry=[KERB], crs=roads.crs)}),
    "limit": ("A 30 km/h limit", {"roads": slower}),
    "surface": ("A quiet surface", {"roads": resurfaced}),
}

noisemap.run(base, OUT / "base")
for name, (title, layers) in measures.items():
    noisemap.run(base.with_layers(**layers).model_copy(update={"title": title}), OUT / name)
    change = diff(OUT / "base", OUT / name, out=OUT / name)
    print(f"== {title}: {OUT / name / 'change.qgs'}\n{diff_summary(change)}\n")
