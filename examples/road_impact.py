"""What one more vehicle adds, which roads of the sample town cost most health, and a night beside the worst."""

from pathlib import Path

import noisemap
from noisemap.assessment.marginal import level_increments
from noisemap.street.drive import drive

project = Path(__file__).with_name("helsinki.toml")

print(level_increments("imagine", {"light": (1000, 50), "heavy": (100, 50)}), "\n")

impact = noisemap.impact(project, progress=True)
worst = impact.roads.sort_values("rank").head()
print(worst[["rank", "name", "annoyed", "sleep_disturbed", "daly_per_1000vkm"]].to_string(index=False), "\n")

kerb = worst.geometry.iloc[0].offset_curve(3).centroid
print(drive(project, [(kerb.x, kerb.y)], threshold=70).table.round(1).to_string(index=False))
