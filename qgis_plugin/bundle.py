"""What `noisemap qgis-plugin` put beside the code: the engine's wheel, and facts about that engine."""

import json
from pathlib import Path

FOLDER = Path(__file__).parent
ICON = str(FOLDER / "icon.svg")
BUNDLE = json.loads((FOLDER / "bundle.json").read_text(encoding="utf-8"))
WHEEL = FOLDER / BUNDLE["wheel"]
