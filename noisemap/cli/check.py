"""`noisemap check`."""

from typing import get_args

from noisemap.cli.options import ProjectFile
from noisemap.messages.notes import Kind


def command(project: ProjectFile) -> None:
    """Read the layers, and list what was assumed and repaired."""
    from noisemap.jobs.plan import Plan
    from noisemap.settings.project import Project
    from noisemap.settings.scenarios import BASE

    plan = Plan(Project.load(project))
    layout, told = plan.layouts[BASE], set[str]()
    for name, study in plan.studies.items():
        if name != BASE:
            leader = "the base" if plan.leaders[name] == BASE else plan.leaders[name]
            paths = "with paths of its own" if leader == name else f"on the paths of {leader}"
            print(f"\nScenario {name}, {paths}:")
        lines = [f"{kind}: {note}" for kind in get_args(Kind) for note in study.inputs.notes.of(kind)]
        print(*(line for line in lines if line not in told), sep="\n")
        told = told or set(lines)
    counts = ", ".join(f"{count:,} {name}" for name, count in layout.counts().items())
    counts += "; the grid grows from there, as far as levels count" * bool(layout.grid and layout.grid.grows)
    print(f"\nThe inputs can be used. Points to compute: {counts or 'none'}.")
