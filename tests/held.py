"""A file that another program has open, as Windows treats it."""

import os
import threading
from contextlib import contextmanager


@contextmanager
def holding(monkeypatch, path, seconds=None):
    """Hold a file for some seconds, or else to the end of the block. Other systems are made to refuse its move too."""
    replace = os.replace

    def refusing(*paths):
        if path in paths and not file.closed:
            raise PermissionError(13, "in use", str(path))
        replace(*paths)

    with monkeypatch.context() as patch, path.open("rb") as file:
        if os.name != "nt":
            patch.setattr(os, "replace", refusing)
        if seconds:
            threading.Timer(seconds, file.close).start()
        else:
            patch.setattr("noisemap.files.whole.PATIENCE", 0)
        yield
