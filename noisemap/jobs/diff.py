"""The change between the results in two folders."""

from pathlib import Path

from noisemap.assessment.comparison import Comparison, compare
from noisemap.errors import InputError
from noisemap.inputs.crs import crs_name
from noisemap.outputs.change import CHANGE_RECORD, change_record, write_change
from noisemap.outputs.folder import OutputFolder
from noisemap.outputs.loading import outcome_of
from noisemap.outputs.stored import StoredRun


def diff(before: str | Path, after: str | Path, out: str | Path | None = None, *, pages: bool = True) -> Comparison:
    """Compare the result folders of two runs. The files go to the folder `out`; with None, nothing is written.

    Without `pages`, they are only the GIS and CSV files.
    """
    old, new = StoredRun(before), StoredRun(after)
    both = f"{old.folder} and {new.folder}"
    if not old.crs.equals(new.crs, ignore_axis_order=True):
        raise InputError(
            f"{both} are in different systems, {crs_name(old.crs)} and {crs_name(new.crs)}. "
            "Run both with the same `crs`."
        )
    comparison = compare(outcome_of(old), outcome_of(new))
    if comparison.is_empty:
        raise InputError(f"{both}: {'; '.join(comparison.warnings)}. Run both with the same area, grid and receivers.")
    if out is not None:
        folder = OutputFolder(Path(out), CHANGE_RECORD, [*old.files, *new.files])
        folder.check([])
        folder.facts = change_record(comparison, before, after)
        with folder.staging() as staging:
            write_change(comparison, staging, pages)
    return comparison
