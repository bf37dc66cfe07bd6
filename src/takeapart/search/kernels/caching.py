"""Keeps compiled kernels on disk. A cache that is damaged or cannot be written costs only time."""

import hashlib
import logging
import os
import pickle
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
from numba.core import serialize, sigutils
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult

from takeapart.model.errors import printable
from takeapart.scratch import require_writable_folder
from takeapart.search.kernels.fingerprint import fingerprint

_log = logging.getLogger("takeapart")


class KernelCache(NullCache):  # type: ignore[misc]
    """The replacement for Numba's cache of one kernel, which was compiled with `options`.

    A file's name is a hash of everything that went into its code, so stale code is never loaded.
    The file holds a checksum, because damaged machine code would crash the process or compute wrong
    plans.
    """

    def __init__(self, function: FunctionType, options: Mapping[str, object]) -> None:
        self._function, self._options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached kernel, or None to make Numba compile it."""
        if (file := self._cache_file(signature, context.codegen())) is None:
            return None
        context.refresh()
        try:
            if (entry := file.load(0)) is None:
                return None
            checksum, data = entry
            if checksum == hashlib.sha256(data).digest():
                return CompileResult._rebuild(context, *pickle.loads(data))
        except Exception:  # Unpickling a damaged file can raise anything.
            pass
        _warn_once(f"A file of the cache in {_cache_folder()} is damaged, so it is compiled again.")
        with suppress(OSError):
            file.flush()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        file = self._cache_file(signature, compiled.codegen)
        # Code that holds addresses is valid in this process only.
        if file is None or compiled.library.has_dynamic_globals:
            return
        data = serialize.dumps(compiled._reduce())
        try:
            os.makedirs(str(_cache_folder()), exist_ok=True)  # It may be deleted at any time.
            file.flush()
            file.save(0, (hashlib.sha256(data).digest(), data))
        except (OSError, EOFError, pickle.UnpicklingError) as error:
            _warn_once(
                f"The compiled search cannot be kept in {_cache_folder()}: "
                f"{getattr(error, 'strerror', None) or error}. The next run will compile it again."
            )

    def _cache_file(self, signature: Any, codegen: Any) -> Any:
        """Return the file for these argument types, or None if no folder is writable."""
        if (folder := _cache_folder()) is None:
            return None
        code = fingerprint(self._function, sigutils.normalize_signature(signature)[0])
        inputs = code, self._options, codegen.magic_tuple(), numba.config.BOUNDSCHECK
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:24]
        return IndexDataCacheFile(str(folder), f"{self._function.__name__}-{digest}", digest)


def warn_about_cache(message: str) -> None:
    """Log a warning whose field `about_cache` distinguishes it from warnings about an input."""
    _log.warning("%s", printable(message), extra={"about_cache": True})


@cache
def _warn_once(message: str) -> None:
    warn_about_cache(message)


@cache
def _cache_folder() -> Path | None:
    """Return the first cache folder that is writable, or None."""
    for root in _candidate_roots():
        folder = root / f"numba-{numba.__version__}"
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            require_writable_folder(folder)
            return folder
    _warn_once("The compiled search cannot be kept; set NUMBA_CACHE_DIR to a writable folder.")
    return None


def _candidate_roots() -> Iterator[Path]:
    """Yield the folders that could hold the cache, in order of preference."""
    for variable in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME", "LOCALAPPDATA"):
        if os.environ.get(variable):
            yield Path(os.environ[variable], "takeapart")
    home = Path(os.path.expanduser("~"))
    if home.is_absolute():
        yield home / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "takeapart"
    if sys.platform != "win32":
        # The cache holds code that will run, so no other user may have access to its folder.
        try:
            private = Path(tempfile.gettempdir(), f"takeapart-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
