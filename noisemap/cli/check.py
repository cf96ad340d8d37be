"""`noisemap check`."""

from noisemap.cli.options import ProjectFile


def command(project: ProjectFile) -> None:
    """Read the layers, and list what was assumed and repaired."""
    from noisemap.assessment.population import populate
    from noisemap.engine.layout import Layout
    from noisemap.engine.study import prepare
    from noisemap.project import Project

    study = prepare(Project.load(project))
    layout = Layout(study)
    populate(study)
    for kind in ("read", "default", "assumption", "repair", "warning"):
        for note in study.inputs.notes.of(kind):
            print(f"{kind}: {note}")
    counts = ", ".join(f"{count:,} {name}" for name, count in layout.counts().items())
    counts += "; the grid grows from there, as far as levels count" * bool(layout.grid and layout.grid.grows)
    print(f"\nThe inputs can be used. Points to compute: {counts or 'none'}.")
