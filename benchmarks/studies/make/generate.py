"""From a seed to a study."""

from benchmarks.studies.make import layers, scenarios, settings
from benchmarks.studies.make.draft import Draft
from benchmarks.studies.study import Study

STEPS = (
    layers.add_layers,
    settings.add_propagation,
    settings.add_places,
    settings.add_assessment,
    settings.add_output,
    scenarios.add_scenarios,
    settings.add_rerun,
    settings.add_loss,
)


def draw(seed: int) -> Draft:
    """The study of a seed, with the names of its features."""
    draft = Draft(seed)
    for step in STEPS:
        draft.begin(step.__name__)
        step(draft)
    return draft


def generate(seed: int) -> Study:
    """The study of a seed."""
    return draw(seed).study
