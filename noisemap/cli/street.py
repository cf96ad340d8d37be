"""The verbs `street ...`: closed-form street models and the level against time."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from noisemap.cli import drive
from noisemap.cli.notes import print_notes
from noisemap.cli.options import Background, Csv, Force, Picture
from noisemap.errors import InputError

if TYPE_CHECKING:
    from noisemap.street.models import Model
    from noisemap.street.vehicles import Stream

app = typer.Typer(no_args_is_help=True, help="Street models, and the level against time.", rich_markup_mode=None)

Models = Annotated[
    list[str] | None,
    typer.Option(
        "--model",
        metavar="NAME",
        help="montevideo, valladolid, valladolid-derived, saefl, or a .toml file from `noisemap measure`. "
        "May be repeated. Default: the four by name.",
    ),
]
Count = Annotated[float | None, typer.Option(metavar="N", help="Number counted.")]
Flow = Annotated[float, typer.Option(metavar="N", help="Vehicles/h.", show_default=False)]
HeavySpeed = Annotated[float | None, typer.Option(help="km/h of medium and heavy vehicles. Default: --speed.")]
Sheet = Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook, if it is not found.")]
Distance = Annotated[float, typer.Option(help="m from the receiver to the lane.")]


def given(**options: Any) -> dict[str, Any]:
    """The options that were set. The library has the defaults of the others."""
    return {name: value for name, value in options.items() if value is not None}


def _model_files(names: list[str] | None) -> list[Path]:
    return [Path(name) for name in names or [] if name.lower().endswith(".toml")]


def _models(names: list[str] | None) -> dict[str, "Model"]:
    from noisemap.files.text import plain
    from noisemap.street.coefficients import load_coefficients
    from noisemap.street.models import MODELS, choose

    files = _model_files(names)
    models = choose(name for name in names or MODELS if Path(name) not in files)
    for file in files:
        if plain(file.stem) in models:
            raise InputError(f"two models are called {plain(file.stem)!r}. Rename {file}.")
        models[plain(file.stem)] = load_coefficients(file)
    return models


@app.command()
def level(
    light: Count = None,
    medium: Count = None,
    heavy: Count = None,
    bus: Count = None,
    motorcycle: Count = None,
    moped: Count = None,
    siren: Count = None,
    minutes: Annotated[float | None, typer.Option(help="Length of the count. Default: an hour.")] = None,
    speed: Annotated[float | None, typer.Option(help="km/h. SAEFL needs it.")] = None,
    heavy_speed: HeavySpeed = None,
    half_width: Annotated[float | None, typer.Option(help="Half the street's width, m. Montevideo needs it.")] = None,
    gradient: Annotated[float | None, typer.Option(help="%. Default: level.")] = None,
    model: Models = None,
) -> None:
    """Leq of one street, from its counts."""
    from noisemap.street.models import predict_street
    from noisemap.street.series import format_level

    counts = given(light=light, medium=medium, heavy=heavy, bus=bus, motorcycle=motorcycle, moped=moped, siren=siren)
    if not counts:
        raise InputError("there is no traffic. Give counts, such as --light 1000 --heavy 50.")
    street = given(minutes=minutes, speed=speed, heavy_speed=heavy_speed, half_width=half_width, gradient=gradient)
    found = predict_street(_models(model), **counts, **street)
    print_notes(found.notes)
    print("Leq, dB(A)")
    for name, value in found.table.iloc[0].items():
        print(f"  {name.removeprefix('leq_'):20}{format_level(value)}")


@app.command()
def counts(
    file: Annotated[Path, typer.Argument(help="A CSV or xlsx table with a row for each count.")],
    model: Models = None,
    sheet: Sheet = None,
    out: Csv = None,
    force: Force = False,
) -> None:
    """Leq of every row in a table of counts."""
    from noisemap.street.counts import predict_counts
    from noisemap.street.files import TABLE, Target

    target, models = Target(out, TABLE, force, [file]), _models(model)
    found = predict_counts(file, models, sheet)
    print_notes(found.notes)
    target.write_table(found.table)
    shown = found.table.iloc[:, [0, *range(-len(models), 0)]]
    print(f"Wrote {out}." if out else shown.to_string(index=False, float_format="{:.1f}".format, na_rep="none"))


@app.command()
def roads(
    project: Annotated[Path, typer.Argument(help="A project file, or a roads layer.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The .gpkg or .csv file to write.")],
    buildings: Annotated[Path | None, typer.Option(metavar="FILE", help="A buildings layer, for the widths.")] = None,
    half_width: Annotated[float | None, typer.Option(help="m, for roads with no facade in reach.")] = None,
    model: Models = None,
    force: Force = False,
) -> None:
    """Lday, Levening, Lnight and Lden of every road in a layer."""
    from noisemap.inputs.stage import read_inputs
    from noisemap.settings.project import Project
    from noisemap.street.files import LAYER, Target
    from noisemap.street.roads import predict_roads

    target, models = Target(out, LAYER, force, [project, buildings]), _models(model)
    loaded = Project.load(project) if project.suffix.lower() == ".toml" else Project(layers={"roads": project})
    loaded = loaded.with_layers(**given(buildings=buildings))
    inputs = read_inputs(loaded)
    target.spare(inputs.files)
    found = predict_roads(loaded, models, half_width=half_width, inputs=inputs)
    print_notes(found.notes)
    target.write_table(found.table)
    measured = (found.table["width_from"] == "buildings").sum()
    print(f"Wrote {out}: {len(found.table)} roads, {measured} with a half-width measured from the buildings.")


@app.command("pass-by")
def pass_by(
    distance: Distance,
    speed: Annotated[float, typer.Option(help="km/h.")],
    vehicle: Annotated[str, typer.Option(help="light, medium or heavy.")] = "light",
    lmax: Annotated[float | None, typer.Option(help="dB(A) at the receiver, in place of the vehicle's.")] = None,
    flow: Annotated[float | None, typer.Option(help="Vehicles/h, evenly spaced. Default: one vehicle.")] = None,
    seconds: Annotated[float, typer.Option(help="Time observed, centred on a pass.")] = 60,
    background: Background = None,
    plot: Picture = None,
    force: Force = False,
) -> None:
    """Statistical levels of one pass, or of evenly spaced vehicles."""
    import numpy as np

    from noisemap.street import passby
    from noisemap.street.files import PICTURE, Target
    from noisemap.street.series import plot_series
    from noisemap.street.vehicles import VEHICLES

    picture = Target(plot, PICTURE, force)
    if (vehicle := vehicle.lower()) not in VEHICLES:
        raise InputError(f"there is no vehicle {vehicle!r}. Choose from {', '.join(VEHICLES)}.")
    one = float(VEHICLES[vehicle].lmax(speed, distance)) if lmax is None else lmax, distance, speed
    times, step = np.linspace(-seconds / 2, seconds / 2, 4001, retstep=True)
    if flow is None:
        found, levels = passby.pass_statistics(*one, seconds, background), passby.signature(times, *one, background)
    else:
        found = passby.even_flow_statistics(*one, flow, background)
        levels = passby.even_flow_signature(times, *one, flow, background)
    print(f"{found}  dB(A)")
    picture.write_picture(lambda: plot_series(levels, float(step), f"At {distance:g} m, {speed:g} km/h", found))


def _streams(flows: dict[str, float], speed: float, heavy_speed: float | None, **spreads: float) -> list["Stream"]:
    from noisemap.street.vehicles import VEHICLES, Stream

    speeds = {name: speed if name == "light" or heavy_speed is None else heavy_speed for name in flows}
    if not any(flows.values()):
        raise InputError("there is no traffic. Give flows, such as --light 600 --heavy 30.")
    return [Stream(VEHICLES[name], flow, speeds[name], **spreads) for name, flow in flows.items()]


@app.command()
def simulate(
    distance: Distance,
    speed: Annotated[float, typer.Option(help="Mean, km/h.")],
    light: Flow = 0,
    medium: Flow = 0,
    heavy: Flow = 0,
    heavy_speed: HeavySpeed = None,
    speed_spread: Annotated[float | None, typer.Option(help="Standard deviation of speeds, km/h.")] = None,
    level_spread: Annotated[float | None, typer.Option(help="Standard deviation of levels at one speed, dB.")] = None,
    background: Background = None,
    near_facade: Annotated[float | None, typer.Option(help="m from the receiver to a facade behind it.")] = None,
    far_facade: Annotated[float | None, typer.Option(help="m from the lane to a facade across the street.")] = None,
    absorption: Annotated[float | None, typer.Option(help="Of the facades, 0 to 1.")] = None,
    images: Annotated[int | None, typer.Option(help="Image sources between two facades.")] = None,
    length: Annotated[float | None, typer.Option(help="m of road.")] = None,
    minutes: Annotated[float | None, typer.Option(help="Time simulated. Default: an hour.")] = None,
    step: Annotated[float | None, typer.Option(help="s between samples.")] = None,
    tolerance: Annotated[float | None, typer.Option(help="dB within which Leq counts as settled.")] = None,
    seed: Annotated[int | None, typer.Option(help="Another seed gives other traffic.")] = None,
    out: Csv = None,
    plot: Picture = None,
    force: Force = False,
) -> None:
    """Statistical levels of random traffic, and how long to measure."""
    import pandas as pd

    from noisemap.street import settling, traffic
    from noisemap.street.canyon import Section
    from noisemap.street.files import PICTURE, TABLE, Target
    from noisemap.street.series import format_level, plot_series

    table, picture = Target(out, TABLE, force), Target(plot, PICTURE, force)
    spreads = given(speed_spread=speed_spread, level_spread=level_spread)
    streams = _streams({"light": light, "medium": medium, "heavy": heavy}, speed, heavy_speed, **spreads)
    section = Section(distance, near_facade, far_facade, **given(absorption=absorption, images=images, length=length))
    run = given(seconds=None if minutes is None else 60 * minutes, step=step, seed=seed)
    history = traffic.simulate(streams, section, background=background, **run)
    tolerance = settling.TOLERANCE if tolerance is None else tolerance
    settled = settling.settling_time(history.levels, history.step, tolerance)
    print(f"{history.statistics}  dB(A)")
    print(f"Leq in closed form: {format_level(traffic.expected_leq(streams, section, background))}")
    expected = traffic.expected_settling_time(streams, section, background, tolerance)
    seen = "this series is too short to show it" if settled is None else f"{settled / 60:.1f} min in this series"
    print(
        f"For Leq ±{tolerance:g} dB, {settling.CONFIDENCE:.0%} of the time, measure {expected / 60:.1f} min ({seen})."
    )
    table.write_table(pd.DataFrame({"seconds": history.times, "level": history.levels.round(2)}))
    picture.write_picture(lambda: plot_series(history.levels, history.step, f"Random traffic at {distance:g} m"))


app.command("drive")(drive.command)
