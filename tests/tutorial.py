"""Follows docs/tutorial.md. To renew its pictures: python -m tests.tutorial"""

import re
import shlex
import shutil
import tempfile
from contextlib import chdir
from pathlib import Path

from PIL import Image

from noisemap.cli import main

ROOT = Path(__file__).parents[1]
PICTURES = {
    "tutorial-lden.png": "study/lden.png",
    "tutorial-excess.png": "study/lnight_excess.png",
    "tutorial-wall.png": "wall/elevation.png",
    "tutorial-change.png": "change/change_lden.png",
}
_STEP = re.compile(r"^```toml\n(?s:(.*?))^```|^    noisemap (.*)", re.MULTILINE)


def follow(folder):
    """Run its commands in a folder. Its first block of TOML replaces the project file, and the others are added."""
    shutil.copytree(ROOT / "examples" / "village", folder / "village")
    project = ""
    with chdir(folder):
        for block, command in _STEP.findall((ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")):
            if block:
                Path("village/project.toml").write_text(project := f"{project}{block}\n", encoding="utf-8")
                continue
            try:
                main(shlex.split(command))
            except SystemExit as end:
                assert not end.code, command


def shrink(source, target):
    """Copy a picture with a palette, which takes a third of the room."""
    Image.open(source).convert("RGB").quantize(128, Image.Quantize.FASTOCTREE).save(target, optimize=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        follow(Path(scratch))
        for name, made in PICTURES.items():
            shrink(Path(scratch, made), ROOT / "docs" / "pictures" / name)
