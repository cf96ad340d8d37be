"""The time that a search may take."""

from time import monotonic


class OutOfTime(Exception):
    """The search has to stop, and keep the best wall that it has."""


class Deadline:
    """A moment so many seconds from now."""

    def __init__(self, seconds: float) -> None:
        self._end = monotonic() + seconds

    def check(self) -> float:
        """The seconds that are left. With none, `OutOfTime` is raised."""
        left = self._end - monotonic()
        if left <= 0:
            raise OutOfTime
        return left
