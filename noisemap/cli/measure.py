"""The verbs `measure ...`: what to do with measured levels."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from noisemap.cli.notes import print_notes
from noisemap.cli.options import Csv, Force, Picture
from noisemap.cli.street import Sheet, given
from noisemap.messages.notes import Notes

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(no_args_is_help=True, help="Meter logs, model fits and calibration.", rich_markup_mode=None)

Saved = Annotated[Path | None, typer.Option(metavar="FILE", help="Write a .toml file for `noisemap street --model`.")]
_LISTED = 12


def _print_table(table: "pd.DataFrame", decimals: int) -> None:
    def shown(value: float) -> str:
        return f"{round(value, decimals) + 0:.{decimals}f}"

    text = table.map(shown).where(table.notna(), "-")
    if "pairs" in table.index:
        text.loc["pairs"] = table.loc["pairs"].map("{:.0f}".format)
    print(text.to_string())


@app.command()
def log(
    file: Annotated[Path, typer.Argument(help="A meter's export, or a CSV or xlsx table of times and LAeq.")],
    column: Annotated[str | None, typer.Option(help="The column of levels, if it is not found.")] = None,
    epsilon: Annotated[float | None, typer.Option(help="dB above the rest from which a minute is anomalous.")] = None,
    stamped_at_end: Annotated[bool, typer.Option("--stamped-at-end", help="A row's time ends its interval.")] = False,
    sheet: Sheet = None,
    timezone: Annotated[
        str | None,
        typer.Option("--timezone", "--time-zone", metavar="ZONE", help="Of the place: Europe/Paris."),
    ] = None,
    meter_clock: Annotated[
        str | None, typer.Option(metavar="OFFSET", help="UTC or such as +01:00, if the times are not the local ones.")
    ] = None,
    project: Annotated[Path | None, typer.Option(metavar="FILE", help="Use this project's [periods].")] = None,
    out: Csv = None,
    plot: Picture = None,
    force: Force = False,
) -> None:
    """Leq, anomalous minutes and Lden from a sound level meter's log."""
    from noisemap.settings.project import Project
    from noisemap.street.files import PICTURE, TABLE, Target
    from noisemap.street.meter import analyse_log
    from noisemap.street.meter_file import read_log

    table, picture = Target(out, TABLE, force, [file]), Target(plot, PICTURE, force, [file])
    periods = Project.load(project).periods if project else None
    read = read_log(file, column, stamped_at_end, sheet=sheet, timezone=timezone, meter_clock=meter_clock)
    found = analyse_log(read, periods=periods, **given(epsilon=epsilon))
    print_notes(found.notes)
    _print_table(found.levels.dropna(how="all").rename(columns={"all": "dB(A)", "clean": "without anomalies"}), 1)
    if found.levels["clean"].notna().any():
        odd = found.minutes[found.minutes["anomalous"]]
        print(f"{len(odd)} of {len(found.minutes)} minutes are anomalous, and add {found.anomalies.increment:.1f} dB.")
        for minute in odd.head(_LISTED).itertuples():
            print(f"  {minute.time or f'row {minute.row}'}  {minute.leq:.1f}")
        if len(odd) > _LISTED:
            print(f"  and {len(odd) - _LISTED} more: --out lists them all")
    table.write_table(found.minutes.drop(columns=["minute", "seconds"]))
    picture.write_picture(lambda: found.plot(file.name))


@app.command()
def fit(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx table of counts, half_width and measured leq.")],
    folds: Annotated[int | None, typer.Option(help="Groups of sites in the cross-validation.")] = None,
    seed: Annotated[int | None, typer.Option(help="Another seed groups the sites otherwise.")] = None,
    sheet: Sheet = None,
    out: Saved = None,
    plot: Picture = None,
    force: Force = False,
) -> None:
    """Fit a Montevideo-type model to measured sites."""
    from noisemap.street.agreement import plot_agreements
    from noisemap.street.coefficients import save_coefficients
    from noisemap.street.counts import read_samples
    from noisemap.street.files import COEFFICIENTS, PICTURE, Target
    from noisemap.street.fit import fit_montevideo

    saved, picture, notes = Target(out, COEFFICIENTS, force, [file]), Target(plot, PICTURE, force, [file]), Notes()
    found = fit_montevideo(read_samples(file, notes, sheet), **given(folds=folds, seed=seed))
    print_notes(Notes([*notes, *found.notes]))
    _print_table(found.coefficient_table(), 3)
    print()
    _print_table(found.agreement_table(), 2)
    saved.write(lambda path: save_coefficients(found.coefficients, path))
    panels = {"Published model": found.published, "Fitted model, cross-validated": found.cross_validated}
    picture.write_picture(lambda: plot_agreements(panels))


@app.command()
def weights(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx table of site, class, lmax, distance and speed.")],
    sheet: Sheet = None,
    out: Saved = None,
    force: Force = False,
) -> None:
    """Derive a Valladolid-type model from pass-by maxima."""
    from noisemap.street.coefficients import save_coefficients
    from noisemap.street.counts import read_pass_levels
    from noisemap.street.files import COEFFICIENTS, Target
    from noisemap.street.valladolid import Coefficients

    saved, notes = Target(out, COEFFICIENTS, force, [file]), Notes()
    levels = read_pass_levels(file, notes, sheet)
    model = Coefficients.from_levels(levels["level"].to_dict())
    print_notes(notes)
    print(levels.assign(weight=dict(model.weights)).round(2).reset_index().to_string(index=False))
    print(f"alpha is {model.alpha:.1f} dB(A) for an hour's counts, and {model.alpha_for(10):.1f} for ten minutes'.")
    saved.write(lambda path: save_coefficients(model, path))


@app.command()
def compare(
    project: Annotated[Path, typer.Argument(help="A project file.")],
    points: Annotated[Path, typer.Argument(help="Points with height and measured lday, levening, lnight or lden.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the residuals: .gpkg or .csv.")] = None,
    plot: Picture = None,
    force: Force = False,
) -> None:
    """Residuals and a calibration offset of a project at measured points."""
    from noisemap.jobs import measured
    from noisemap.street.files import LAYER, PICTURE, Target

    layer, picture = Target(out, LAYER, force, [points]), Target(plot, PICTURE, force, [points])
    found = measured.compare(project, points, progress=True)
    layer.spare(found.files)
    picture.spare(found.files)
    print_notes(found.notes)
    _print_table(found.table(), 2)
    for name, agreement in found.agreements.items():
        print(f"Calibration: add {agreement.offset:+.1f} dB to the computed {name.capitalize()}.")
    layer.write_table(found.points)
    picture.write_picture(found.plot)
