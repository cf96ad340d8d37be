"""The laws. Each takes a `Trial`, raises `Broken` if it does not hold, and returns whether it applied."""

from collections.abc import Callable

from benchmarks.studies.laws import people, scenarios, stored
from benchmarks.studies.trial import Trial

Law = Callable[[Trial], bool]

LAWS: dict[str, Law] = {
    "inaudible": scenarios.inaudible_change_changes_nothing,
    "edited": scenarios.scenario_equals_edited_files,
    "people": people.everyone_is_counted_once,
    "saved": stored.save_and_load_lose_nothing,
    "rerun": stored.rerun_equals_fresh_run,
    "alone": scenarios.scenario_alone_is_the_same,
    "base": scenarios.base_is_left_alone,
    "diff": stored.diff_equals_own_comparison,
}
STORED = {"saved", "rerun", "diff"}
"""Those that need the results in a folder. Writing them costs more than all the rest."""
