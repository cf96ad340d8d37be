"""What a long computation shows on stderr."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from noisemap.messages import events

_LOG_EVERY = 15.0  # s, where there is no terminal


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
