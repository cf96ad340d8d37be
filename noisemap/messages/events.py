"""What a command tells the program that started it: a JSON object a line, on stderr. docs/events.md lists them."""

import json
import sys

from noisemap._version import __version__

_wanted = False


def switch(on: bool) -> None:
    """Start or stop writing events."""
    global _wanted
    _wanted = on
    emit("start", version=__version__)


def wanted() -> bool:
    """Whether events are written."""
    return _wanted


def emit(event: str, **facts: object) -> None:
    """Write an event, if they are wanted. It is ASCII, whatever the console's encoding."""
    if _wanted:
        sys.stderr.write(json.dumps({"event": event, **facts}, default=str) + "\n")
        sys.stderr.flush()
