"""The projects and results of earlier releases."""

import shutil
import tarfile
from pathlib import Path

HERE = Path(__file__).parent
FIRST, SECOND = "1", "6689546"


def unpacked(release, folder):
    """A copy in `folder` of a release's project, with its `results` beside it."""
    shutil.copytree(HERE / release, folder, dirs_exist_ok=True)
    for archive in folder.glob("*.tar.xz"):
        with tarfile.open(archive) as packed:
            packed.extractall(folder, filter="data")
    return folder
