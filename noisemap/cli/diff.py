"""`noisemap diff`."""

from pathlib import Path
from typing import Annotated

import typer

from noisemap.cli.options import Out


def command(
    before: Annotated[Path, typer.Argument(help="The results of the base case.")],
    after: Annotated[Path, typer.Argument(help="The results with the measures.")],
    out: Out = Path("diff"),
) -> None:
    """Map and count the change between two runs."""
    from noisemap.jobs.diff import diff
    from noisemap.outputs.change import diff_summary

    print(diff_summary(diff(before, after, out)))
    print(f"Open {out / 'change.qgs'} in QGIS. Read {out / 'change.html'}.")
