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
import time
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

_SECONDS_KEPT = 30 * 24 * 3600  # until then, another installation may share the folder
_SEAL_BYTES = 32


def kernel(function: _Function) -> _Function:
    """Compile on first use and cache on disk.

    Each combination of argument types compiles anew, so pass contiguous int64, float64 and bool
    arrays only. A kernel cannot be interrupted: return to Python at least twice a second.
    """
    compiled: Any = _jitted(function, nogil=True)
    compiled._cache = _KernelCache(function)
    return cast(_Function, compiled)


def inner(function: _Function) -> _Function:
    """Compile a helper that only kernels call; an entry point from Python is slow to compile."""
    return _jitted(function, no_cpython_wrapper=True, no_cfunc_wrapper=True)


def in_place(function: _Function) -> _Function:
    """As `inner`, for a helper that makes and returns no array, and so counts no references.

    Where many arrays go to a short step, counting them would take longer than the step.
    """
    return _jitted(
        function, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, forceinline=True
    )


def _jitted(function: _Function, **options: Any) -> _Function:
    # Read now: by the first call, an upgrade may have replaced the files under this process.
    for module in (__name__, function.__module__):
        _text_of(module)
    return cast(_Function, numba.njit(error_model="numpy", **options)(function))


def cached(name: str) -> bytes | None:
    """Return the content of this file of the cache, from the first folder that has it whole."""
    for folder in _folders():
        with suppress(OSError):
            sealed = (folder / name).read_bytes()
            if sealed == _sealed(content := sealed[_SEAL_BYTES:]):
                return content
    return None


def cache(name: str, content: bytes) -> bool:
    """Write a file into the first folder that takes it; say whether any did."""
    for folder in _folders():
        draft = folder / f"{name}.{uuid.uuid4().hex}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(_sealed(content))
            draft.replace(folder / name)
        except OSError:
            with suppress(OSError):
                draft.unlink()
        else:
            _remove_outdated(folder, name)
            return True
    return False


def _sealed(content: bytes) -> bytes:
    """Damaged machine code would load, and then crash or miscalculate."""
    return hashlib.sha256(content).digest() + content


def _remove_outdated(folder: Path, name: str) -> None:
    """A name is WHAT-VERSION, and perhaps more. Old files of other versions go."""
    what, *version = name.split("-")[:2]
    for file in folder.glob(f"{what}-*"):
        with suppress(OSError):
            is_old = file.stat().st_mtime < time.time() - _SECONDS_KEPT
            if is_old and file.name.split("-")[1:2] != version:
                file.unlink()


def digest(*facts: object) -> str:
    """Name code that rests on these facts, and on this machine's processor and compiler."""
    processor = numba.core.registry.cpu_target.target_context.codegen().magic_tuple()
    everything = (facts, processor, numba.__version__, sys.implementation.cache_tag)
    return hashlib.sha256(repr(everything).encode()).hexdigest()[:32]


def _folders() -> Iterator[Path]:
    yield Path(getattr(config, "CACHE_DIR", "") or Path(__file__).with_name("__pycache__"))
    own = platformdirs.user_cache_path("flow-planner")
    if not hasattr(os, "geteuid"):  # Windows has no user ids
        yield own
        return
    if own.is_absolute() and _is_private(own):  # a container's home is often /tmp
        yield own
    with suppress(FileNotFoundError):  # there may be no temporary folder
        if _is_private(temporary := Path(tempfile.gettempdir(), f"flow-planner-{os.geteuid()}")):
            yield temporary


def _is_private(folder: Path) -> bool:
    """What the cache holds is run, so a folder that another user could have filled is shunned."""
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        found = folder.lstat()
        is_own = stat.S_ISDIR(found.st_mode) and found.st_uid == os.geteuid()
        return is_own and not found.st_mode & 0o022
    return False


class _KernelCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # `refresh` would also import all that compiling needs
        if content := cached(self._name(signature)):
            return compiler.CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if not compiled.library.has_dynamic_globals:
            cache(self._name(signature), serialize.dumps(compiled._reduce()))

    def _name(self, signature: Any) -> str:
        module, name = self._function.__module__, self._function.__name__
        return f"{module}.{name}-{digest(_foundations(module))}-{digest(str(signature))[:16]}.nbc"


@functools.cache
def _text_of(module: str) -> bytes:
    return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).digest()


@functools.cache
def _foundations(name: str) -> str:
    """Digest a module's text, and the numbers, records and kernels that it takes from others."""
    facts: list[object] = [_text_of(__name__), _text_of(name)]
    for value in vars(sys.modules[name]).values():
        if isinstance(value, int | float):
            facts.append(value)
        elif isinstance(value, type) and issubclass(value, tuple):
            facts.append(getattr(value, "_fields", ()))
        elif is_jitted(value) and value.__module__ != name:
            facts.append(_foundations(value.__module__))
    return hashlib.sha256(repr(facts).encode()).hexdigest()
