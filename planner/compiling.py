"""Compiled loops, and their cache on disk.

numba's own cache fails where no folder is writable, cannot use a read-only one, and misses edits
to the kernels that a kernel calls. This one names each file by all that its code rests on.
"""

import functools
import hashlib
import os
import pickle
import stat
import sys
import tempfile
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, compiler, config, serialize
from numba.core.runtime import rtsys
from numba.extending import is_jitted

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    Each combination of argument types compiles anew, so pass contiguous int64, float64 and bool
    arrays only. A kernel cannot be interrupted: return to Python at least twice a second.
    """
    compiled: Any = numba.njit(nogil=True, error_model="numpy")(function)
    compiled._cache = _KernelCache(function)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a helper that only kernels call; an entry point from Python is slow to compile."""
    lean: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(_Function, numba.njit(error_model="numpy", **lean)(function))


def in_place(function: _Function) -> _Function:
    """As `inner`, for a helper that makes and returns no array, and so counts no references.

    Where many arrays go to a short step, counting them would take longer than the step.
    """
    lean: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(error_model="numpy", forceinline=True, **lean)(function))


def cached(name: str) -> bytes | None:
    """Return the content of this file of the cache, from the first folder that has it."""
    for folder in _folders():
        with suppress(OSError):
            return (folder / name).read_bytes()
    return None


def cache(name: str, content: bytes) -> bool:
    """Write a file into the first folder that takes it; say whether any did."""
    for folder in _folders():
        draft = folder / f"{name}.{uuid.uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(folder / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            return True
    return False


def digest(*facts: object) -> str:
    """Name code that rests on these facts, and on this machine's processor and compiler."""
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    everything = (facts, processor, numba.__version__, sys.implementation.cache_tag)
    return hashlib.sha256(repr(everything).encode()).hexdigest()[:32]


def _folders() -> Iterator[Path]:
    yield Path(getattr(config, "CACHE_DIR", "") or Path(__file__).with_name("__pycache__"))
    if (own := platformdirs.user_cache_path("flow-planner")).is_absolute():
        yield own
    if private := _private_temporary_folder():
        yield private


def _private_temporary_folder() -> Path | None:
    """What the cache holds is run, so a folder that another user could have filled is shunned."""
    with suppress(OSError, AttributeError):  # Windows has no user ids
        folder = Path(tempfile.gettempdir(), f"flow-planner-{os.geteuid()}")
        folder.mkdir(0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid():
            return None if found.st_mode & 0o077 else folder
    return None


class _KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # `refresh` would also import all that compiling needs
        if content := cached(self._name(signature)):
            with suppress(pickle.UnpicklingError, EOFError):  # a damaged file is written anew
                return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            cache(self._name(signature), serialize.dumps(compiled._reduce()))

    def _name(self, signature: Any) -> str:
        module, name = self._function.__module__, self._function.__name__
        return f"{name}-{digest(module, str(signature), _foundations(module))}.nbc"


@functools.cache
def _foundations(name: str) -> str:
    """Digest a module's text, and the numbers, records and kernels that it takes from others."""
    module = sys.modules[name]
    facts: list[object] = [Path(file).read_bytes() for file in (__file__, module.__file__ or "")]
    for value in vars(module).values():
        if isinstance(value, int | float):
            facts.append(value)
        elif isinstance(value, type) and issubclass(value, tuple):
            facts.append(getattr(value, "_fields", ()))
        elif is_jitted(value) and value.__module__ != name:
            facts.append(_foundations(value.__module__))
    return hashlib.sha256(repr(facts).encode()).hexdigest()
