"""python -m benchmarks [FIGURE ...] [--project FILE] [--size SHARE]. Run it on an idle machine.

python -m benchmarks soak tries the laws on random studies, and has its own --help.
"""

import argparse
import sys
from pathlib import Path

from benchmarks import barrier, figures, readers, scale, scenarios
from benchmarks.studies import soak
from noisemap.engine.solver import load_engine
from noisemap.settings.project import Project

FIGURES = {
    "accuracy": figures.accuracy,
    "reflections": figures.reflections,
    "workers": figures.workers,
    "terrain": figures.terrain,
    "rail": figures.rail,
    "scenarios": scenarios.scenarios,
    "scenario-errors": scenarios.differences,
    "barrier": barrier.barrier,
    "readers": readers.readers,
    "startup": scale.startup,
    "city": scale.city,
    "motorway": scale.motorway,
}
SIZED = ("city", "motorway")

if sys.argv[1:2] == ["soak"]:
    sys.exit(soak.main(sys.argv[2:]))

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("figures", nargs="*", metavar="FIGURE", help=f"of {', '.join(FIGURES)}; by default all")
parser.add_argument("--project", type=Path, default=Path(__file__).parents[1] / "examples" / "helsinki.toml")
parser.add_argument("--size", type=float, default=1, help=f"the share of its full size for {' and '.join(SIZED)}")
arguments = parser.parse_args()
if unknown := set(arguments.figures) - FIGURES.keys():
    parser.error(f"no such figure: {', '.join(unknown)}")
load_engine()
for name in arguments.figures or FIGURES:
    print(f"\n{name}: {FIGURES[name].__doc__}", flush=True)
    options = {"size": arguments.size} if name in SIZED else {}
    for line in FIGURES[name](Project.load(arguments.project), **options):
        print(f"  {line}", flush=True)
