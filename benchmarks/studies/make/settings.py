"""The settings of a study, and those of the run after it."""

from benchmarks.studies.make.draft import Draft
from benchmarks.studies.make.layers import SOUNDING
from benchmarks.studies.make.sound import BANDS


def add_propagation(draft: Draft) -> None:
    """Most studies cut their lines into equal pieces and skip no path, so that two runs can be compared exactly."""
    draft.set("method", draft.style("method", list(BANDS)))
    if draft.has("equal pieces", 0.8):
        draft.set("propagation.source_spacing", 30)
        draft.set("propagation.tolerance", 0)
    else:
        draft.set("propagation.accuracy", "draft")
    draft.set("propagation.reflection_order", draft.style("reflection_order", (0, 1, 1)))
    draft.set("propagation.default_g", draft.style("default_g", (0.3, 1, 1)))
    if draft.has("max_distance", 0.3):
        draft.set("propagation.max_distance", draft.style("max_distance", (120, 300)))
    if draft.has("other periods", 0.2):
        draft.set("periods", {"day": 13, "evening": 3, "night": 8})
    if draft.has("small tiles", 0.3):
        draft.set("tiles.size", 200)


def add_places(draft: Draft) -> None:
    """The grid and the facade points. With no receivers, both are computed."""
    has_receivers = "receivers" in draft.layers
    if not has_receivers or draft.has("grid beside receivers", 0.4):
        draft.set("grid.spacing", draft.style("spacing", (30, 45)))
        if "area" not in draft.layers and not draft.has("growing grid", 0.6):
            draft.set("grid.margin", 20)
    if "buildings" not in draft.layers:
        return
    if has_receivers and not draft.has("facades beside receivers", 0.8):
        return
    draft.set("facades", {})
    for key in ("floors", "quiet"):
        if draft.has(f"facades.{key}", 0.3):
            draft.set(f"facades.{key}", True)


def add_assessment(draft: Draft) -> None:
    """People, health and limits."""
    optional = {
        "exposure.inhabitants_per_dwelling": (0.5, 2.2),
        "exposure.floor_space_per_inhabitant": (0.2, 40),
        "exposure.band_edges": (0.2, "round"),
        "exposure.rule": (0.2, "length"),
        "health.ihd_incidence": (0.3, 0.005),
        "limits.lden": (0.5, draft.random.randint(52, 62)),
        "limits.lnight": (0.3, draft.random.randint(47, 55)),
        "limits.road.lden": (0.25, draft.random.randint(52, 65)),
        "limits.rail.lnight": (0.15, draft.random.randint(47, 55)),
        "limits.industry.lnight": (0.15, draft.random.randint(42, 50)),
    }
    for key, (chance, value) in optional.items():
        if draft.has(key, chance):
            draft.set(key, value)
    if "roads" in draft.layers and draft.has("exposure.major_roads", 0.12):
        draft.set("exposure.major_roads", True)


def add_output(draft: Draft) -> None:
    """Reports cost more than all the rest, so few studies have them."""
    draft.set("output.report", draft.has("report", 0.02))
    if draft.has("bands", 0.1):
        draft.set("output.bands", True)


def add_loss(draft: Draft) -> None:
    """What a results folder loses after it was loaded. Saving from memory costs more, so most lose nothing."""
    if draft.has("changed folder", 0.2):
        draft.study.lost = draft.style("lost", (".", "results.gpkg", "run.json", "scenarios"))


def add_rerun(draft: Draft) -> None:
    """A run that differs in one way, so that the study's tiles and files are nearly the right ones for it.

    About half keep or change the scenarios. Those with no other difference share their fresh run with another law.
    """
    rerun, layers = draft.study.rerun, draft.layers
    if not draft.sometimes("rerun with the scenarios", 0.45):
        rerun["scenarios"] = {}
    differences = ("weather", "ground", "traffic", "obstacles", "limits", "grid", "scenario", *["nothing"] * 3)
    difference = draft.pick("rerun", differences)
    if difference == "nothing":
        return
    rerun["output"] = {"report": False}
    sounding = next(name for name in layers if name in SOUNDING)
    if difference == "weather":
        rerun["weather"] = {"humidity": 30}
    elif difference == "ground":
        rerun["propagation"] = draft.study.project["propagation"] | {"default_g": 0.7}
    elif difference == "traffic":
        rerun["layers"] = layers | {sounding: layers[sounding] | {"changes": [{"flow_factor": 0.5}]}}
    elif difference == "obstacles":
        rerun["layers"] = {name: layer for name, layer in layers.items() if name not in ("screens", "ground")}
        rerun["scenarios"] = {}
    elif difference == "limits":
        rerun["limits"] = {} if "limits" in draft.study.project else {"lday": 55}
    elif difference == "grid":
        rerun["grid"] = {"spacing": 45} if "area" in layers else {"spacing": 45, "margin": 50}
    else:
        name = draft.random.choice(("other", *draft.study.scenarios))
        rerun["scenarios"] = {name: {"changes": [{"layer": sounding, "flow_factor": 0.3}]}}
