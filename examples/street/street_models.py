"""The street models on one street, on a table of synthetic counts, and on the sample town's roads."""

from pathlib import Path

from noisemap.street import saefl
from noisemap.street.counts import predict_counts
from noisemap.street.models import choose, predict_street
from noisemap.street.roads import predict_roads

HERE = Path(__file__).resolve().parent

street = predict_street(light=1000, motorcycle=100, bus=50, heavy=20, half_width=6, speed=50)
print(street.table.round(1).to_string(), end="\n\n")

counts = predict_counts(HERE / "counts.csv")
print(counts.table.set_index("street").filter(like="leq").round(1).to_string(), *counts.notes, sep="\n", end="\n\n")

roads = predict_roads(HERE.parents[1] / "layers" / "project.toml", choose(["montevideo"])).table
loudest = roads.groupby("name")[["half_width", "lden_montevideo"]].median().nlargest(5, "lden_montevideo")
print("Helsinki, with assumed traffic (© OpenStreetMap contributors)", loudest.round(1), sep="\n", end="\n\n")

car, lorry = saefl.marginal_levels(cars=1000, lorries=100, car_speed=80, lorry_speed=70)
print(f"One more car an hour adds {car:.6f} dB; the shortcut says {saefl.muller_wenk_shortcut(1000):.6f}.")
print(f"One more lorry an hour adds {lorry:.5f} dB; the shortcut says {saefl.muller_wenk_shortcut(100):.5f}.")
