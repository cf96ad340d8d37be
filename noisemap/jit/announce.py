"""Telling the user that code is being compiled."""

import sys
from contextlib import AbstractContextManager

from numba.core import event

from noisemap.messages import events


class _SayOnce(event.Listener):
    def __init__(self, what: str) -> None:
        self._what = what

    def on_start(self, _: event.Event) -> None:
        what, self._what = self._what, ""
        if what:
            events.emit("stage", stage="compiling")
            print(
                f"Compiling {what}. This takes about a minute, once: the result is kept.", file=sys.stderr, flush=True
            )

    def on_end(self, _: event.Event) -> None:
        """Only the start is of interest."""


def saying_if_compiled(what: str) -> AbstractContextManager:
    """Within this, the first code that has to be compiled is announced."""
    return event.install_listener("numba:compile", _SayOnce(what))
