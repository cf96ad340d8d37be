"""Gzipped files, which every reader takes as if they were not."""

import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from noisemap.errors import InputError
from noisemap.files.beside import side_files

MAX_UNPACKED = 20_000_000_000
"""Bytes, of one file."""
_CHUNK = 1 << 20  # bytes


def is_packed(path: Path) -> bool:
    """Whether a file is named as a gzipped one."""
    return path.suffix.lower() == ".gz"


def bare(path: Path) -> Path:
    """A path without its .gz."""
    return path.with_suffix("") if is_packed(path) else path


def suffix_of(path: Path) -> str:
    """The suffix that tells a file's format, in lower case: that of dem.ASC.gz is .asc."""
    return bare(path).suffix.lower()


def chunks_of(path: Path) -> Iterator[bytes]:
    """A file's content, unpacked. Browsers unpack a download and leave its name, so the first bytes decide."""
    with path.open("rb") as file:
        source = gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
        try:
            while chunk := source.read(_CHUNK):
                if source.tell() > MAX_UNPACKED:
                    raise InputError(f"{path} unpacks to over {MAX_UNPACKED / 1e9:g} GB. Clip it, or cut it in tiles.")
                yield chunk
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise InputError(f"{path} is cut short or damaged ({error}). Copy or download it again.") from None


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """A file as it is, or if it is gzipped a passing copy with its side files. Errors name the original."""
    if not is_packed(path):
        yield path
        return
    with TemporaryDirectory(prefix="noisemap-", ignore_cleanup_errors=True) as folder:
        for file in (*side_files(path), path):
            with Path(folder, bare(file).name).open("wb") as target:
                target.writelines(chunks_of(file))
        copy = Path(folder, bare(path).name)
        try:
            yield copy
        except InputError as error:
            message = str(error).replace(str(copy), str(path)).replace(f'"{copy.name}"', f'"{path.name}"')
            raise InputError(message) from None
