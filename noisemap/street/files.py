"""The files that the street and measurement verbs write: checked first, then written whole or not at all."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from noisemap.acoustics.levels import INDICATORS
from noisemap.errors import InputError
from noisemap.files.csv import write_csv
from noisemap.files.geopackage import write_table
from noisemap.files.whole import drafting, is_among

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
        if self.path and is_among(self.path, inputs):
            raise InputError(f"{self.path} is an input, which is never replaced. Choose another name.")

    def write(self, save: Callable[[Path], object]) -> None:
        """Have `save` write a draft, and move that into place."""
        if self.path is None:
            return
        with drafting(self.path.parent) as draft:
            save(draft / self.path.name)

    def write_table(self, table: "pd.DataFrame") -> None:
        """Write a table, or a layer. As CSV, a layer loses its geometry."""
        table = table.round({name: _DECIMALS for name in table.columns if name.startswith(_LEVEL_COLUMNS)})
        if self.path and self.path.suffix.lower() == ".gpkg":
            self.write(lambda path: write_table(path, path.stem, table))
        else:
            self.write(lambda path: write_csv(table.loc[:, table.dtypes.astype(str) != "geometry"], path))

    def write_picture(self, draw: Callable[[], "Figure"]) -> None:
        """Write the figure that `draw` makes."""
        self.write(lambda path: draw().savefig(path, dpi=_DPI))
