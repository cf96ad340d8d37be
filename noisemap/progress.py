"""What a long computation shows on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from numba.core import event

from noisemap import events
from noisemap.engine.solver import warm_up

_LOG_EVERY = 15.0  # s, where there is no terminal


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


def load_engine() -> None:
    """Load the compiled code, saying so if it has to be compiled first."""
    with saying_if_compiled("the engine"):
        warm_up()


def _as_events(total: int) -> Callable[[int, bool], None]:
    done = 0

    def advance(count: int, free: bool) -> None:
        nonlocal done
        done += count
        events.emit("progress", done=done, total=total)

    advance(0, True)
    return advance


@contextmanager
def progress_bar(total: int, shown: bool) -> Iterator[Callable[[int, bool], None]]:
    """A function to call with each number of receivers done, and whether they cost no time."""
    if not shown:
        yield lambda count, free: None
        return
    if events.wanted():
        yield _as_events(total)
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

    console, began = Console(stderr=True), time.monotonic()
    done, worked, logged = 0, 0, began
    columns = TextColumn("Receivers"), BarColumn(), MofNCompleteColumn(), TextColumn("{task.description}")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=total)

        def advance(count: int, free: bool) -> None:
            nonlocal done, worked, logged
            done, worked, now = done + count, worked + count * (not free), time.monotonic()
            left = round((now - began) / worked * (total - done)) if worked else 0
            remaining = f"{left // 3600}:{left // 60 % 60:02}:{left % 60:02} remaining" * bool(worked)
            bar.update(task, completed=done, description=remaining)
            if not console.is_terminal and now - logged > _LOG_EVERY:
                print(f"Receivers {done:,} of {total:,}, {remaining}", file=sys.stderr, flush=True)
                logged = now

        yield advance
