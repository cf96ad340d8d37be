"""The files that the street and measurement verbs write: checked first, then written whole or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from noisemap.acoustics.levels import INDICATORS
from noisemap.errors import InputError
from noisemap.files.csv import write_csv

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

TABLE = (".csv",)
LAYER = (".gpkg", ".csv")
PICTURE = (".png", ".svg", ".pdf")
COEFFICIENTS = (".toml",)
_DECIMALS = 2
_LEVEL_COLUMNS = ("leq", *INDICATORS)
_DPI = 130


@dataclass(frozen=True)
class Target:
    """A file to write, or None if none is wanted. Only `force` replaces an existing file, and nothing an input."""

    path: Path | None
    suffixes: tuple[str, ...]
    force: bool = False
    inputs: Iterable[Path | None] = ()

    def __post_init__(self) -> None:
        if self.path is None:
            return
        self.spare(self.inputs)
        if self.path.suffix.lower() not in self.suffixes:
            raise InputError(f"{self.path} is not a kind of file written here. End it in {' or '.join(self.suffixes)}.")
        if not self.path.parent.is_dir():
            raise InputError(f"the folder {self.path.parent} does not exist. Create it, or choose another.")
        if self.path.exists() and not self.force:
            raise InputError(f"{self.path} exists. Choose another name, or add --force to replace it.")

    def spare(self, inputs: Iterable[Path | None]) -> None:
        """Refuse to be one of these files."""
        for file in inputs:
            if self.path and file and self.path.exists() and file.exists() and self.path.samefile(file):
                raise InputError(f"{self.path} is an input, which is never replaced. Choose another name.")

    def write(self, save: Callable[[Path], object]) -> None:
        """Have `save` write a draft, and move that into place."""
        if self.path is None:
            return
        with TemporaryDirectory(dir=self.path.parent, prefix=".noisemap-") as folder:
            draft = Path(folder) / self.path.name
            save(draft)
            draft.replace(self.path)

    def write_table(self, table: "pd.DataFrame") -> None:
        """Write a table, or a layer. As CSV, a layer loses its geometry."""
        table = table.round({name: _DECIMALS for name in table.columns if name.startswith(_LEVEL_COLUMNS)})
        if self.path and self.path.suffix.lower() == ".gpkg":
            self.write(table.to_file)
        else:
            self.write(lambda path: write_csv(table.loc[:, table.dtypes.astype(str) != "geometry"], path))

    def write_picture(self, draw: Callable[[], "Figure"]) -> None:
        """Write the figure that `draw` makes."""
        self.write(lambda path: draw().savefig(path, dpi=_DPI))
