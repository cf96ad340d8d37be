"""What users get from a run: its record, and the ways to show, save and load that."""

from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING

from noisemap.assessment.outcome import Outcome
from noisemap.outputs.console import brief
from noisemap.outputs.loading import load_outcome
from noisemap.outputs.saving import save_outcome

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Result(Outcome):
    """The levels of a run, and what was made from them. `Outcome` describes its parts."""

    @staticmethod
    def of(outcome: Outcome) -> "Result":
        """The result that holds an outcome's parts, and a result for each of its scenarios."""
        result = Result(**{part.name: getattr(outcome, part.name) for part in fields(Outcome)})
        result.scenarios = {name: Result.of(scenario) for name, scenario in outcome.scenarios.items()}
        return result

    @staticmethod
    def load(folder: str | Path) -> "Result":
        """Read the result in a folder that a run wrote, with its scenarios."""
        return Result.of(load_outcome(folder))

    def save(self, out: str | Path) -> None:
        """Write the files of a run to the folder `out`. A result that was loaded copies those of its folder."""
        save_outcome(self, out)

    def plot(self, name: str = "lden") -> "Axes":
        """Draw the map of a level such as "lnight" or "lden_rail", or of "lden_excess", in a new pyplot figure."""
        from noisemap.outputs.pages.notebook import plot  # matplotlib takes a while to load

        return plot(self, name)

    def __repr__(self) -> str:
        return "<noisemap.Result> " + "\n  ".join(brief(self))

    def _repr_html_(self) -> str:
        from noisemap.outputs.pages.notebook import as_html

        return as_html(self)
