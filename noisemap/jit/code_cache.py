"""Compiled code kept on disk. No fault of that store ends a run: the code is compiled again."""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.core.serialize import dumps


def fingerprint(files: Iterable[Path]) -> str:
    """A digest of some source files, the same whatever line ends a checkout gave them."""
    return hashlib.sha256(b"".join(file.read_bytes().replace(b"\r\n", b"\n") for file in files)).hexdigest()[:12]


@cache
def _say_not_kept() -> None:
    message = "The compiled code cannot be kept, so every run compiles it. Set NUMBA_CACHE_DIR to a writable folder."
    print(message, file=sys.stderr, flush=True)


class _Checked(CompileResultCacheImpl):
    """Machine code with a checksum, since damage to it would crash or give wrong levels."""

    def reduce(self, result: Any) -> tuple[bytes, bytes]:
        data = dumps(super().reduce(result))
        return hashlib.sha256(data).digest(), data

    def rebuild(self, context: Any, payload: tuple[bytes, bytes]) -> Any:
        digest, data = payload
        return super().rebuild(context, pickle.loads(data)) if hashlib.sha256(data).digest() == digest else None


class _Healing(FunctionCache):
    _impl_class = _Checked

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        try:
            super().save_overload(signature, result)
        except Exception:  # no room or no right, or a damaged index that could not be flushed
            _say_not_kept()


class _Nowhere(NullCache):
    def save_overload(self, signature: Any, result: Any) -> None:
        _say_not_kept()


def cache_for(function: Callable[..., Any]) -> Any:
    """The numba cache of a function, in the first of numba's places that can be written to."""
    try:
        return _Healing(function)
    except RuntimeError:  # there is no such place
        return _Nowhere()
