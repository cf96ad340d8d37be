"""The decorators of compiled code.

Only `compiled` functions may allocate. The others run without reference counting, which would cost
more than the physics, so all their buffers come from the caller.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np

from noisemap.jit.code_cache import cache_for, fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])
Record = Any
"""One element of an array whose type was made by `record_type`."""

_ROOT = Path(__file__).parents[1]
_LOOP_FILES = (
    "jit/compiled.py",
    "jit/vector*.py",
    "scene/model.py",
    "scene/triangles.py",
    "paths/*.py",
    "attenuation/*.py",
    "engine/loop/*.py",
    "engine/sampling/*.py",
)
# No reassociation: a level must not depend on where in an array a feature stands.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz", "arcp"}}
_INNER: dict[str, Any] = {**_OPTIONS, "_nrt": False, "no_cfunc_wrapper": True}

FINGERPRINT = fingerprint(file for pattern in _LOOP_FILES for file in sorted(_ROOT.glob(pattern)))
"""Changes whenever the code of the receiver loop does."""


def compiled(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    # numba notices edits to the function's own file only, so the cache's name carries those to its callees.
    function.__qualname__ += f"_{FINGERPRINT}"
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = cache_for(function)  # what cache=True does, with a cache that heals
    return dispatcher


def formula(function: Function) -> Function:
    """Compile a small function into its callers. Python can call it too."""
    return numba.njit(forceinline=True, **_INNER)(function)


def step(function: Function) -> Function:
    """Compile a function into its callers. Only compiled code can call it."""
    return numba.njit(forceinline=True, no_cpython_wrapper=True, **_INNER)(function)


def routine(function: Function) -> Function:
    """Compile a large function once for all its callers. Only compiled code can call it."""
    return numba.njit(no_cpython_wrapper=True, **_INNER)(function)


def record_type(**fields: Any) -> np.dtype:
    """A structured type whose fields read as attributes, compiled or not."""
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)
