"""The command line: a thin layer over the library, with a module per verb.

A verb's module imports the library inside its function, so that `--help` is instant.
"""

import gc
import sys

from noisemap.errors import InputError
from noisemap.messages import events


def _fail(error: Exception) -> None:
    if events.wanted():
        blamed = error if isinstance(error, InputError) else InputError()
        events.emit("error", message=str(error), layer=blamed.layer, features=blamed.features)
    else:
        print(f"error: {error}", file=sys.stderr)
    sys.exit(1)


def main(args: list[str] | None = None) -> None:
    """Run a verb. Bad input ends it with a message and status 1, not with a traceback."""
    from noisemap.cli.app import build_app

    if hasattr(sys.stdout, "reconfigure"):  # a console that cannot show a street's name must not end the run
        sys.stdout.reconfigure(errors="replace")
    try:
        build_app()(args, prog_name="noisemap")
    except (InputError, OSError) as error:
        _fail(error)
    except MemoryError:
        _fail(MemoryError("out of memory. Raise `spacing` under [grid], or map a smaller `area`."))
    finally:
        events.switch(False)


def program() -> None:
    """`main` as a process of its own."""
    # Collecting garbage among the libraries' many objects, while importing and at exit, takes longer than a small job.
    gc.set_threshold(200_000)
    try:
        main()
    finally:
        gc.freeze()
