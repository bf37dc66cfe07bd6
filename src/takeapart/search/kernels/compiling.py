"""How kernels are compiled."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import intrinsic, register_jitable
from numpy.typing import NDArray

from takeapart.search.kernels.caching import KernelCache, warn_about_cache

F = TypeVar("F", bound=Callable[..., Any])
Ints: TypeAlias = NDArray[np.integer[Any]]
Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]
Bits: TypeAlias = NDArray[np.uint64]

# In a kernel `int` leaves an index unsigned, and Numba mixes unsigned and signed into floats.
signed = cast(Callable[[Any], int], np.int64)

# With NUMBA_DISABLE_JIT=1 the kernels run as plain Python, for a debugger.
_INTERPRETED = bool(numba.config.DISABLE_JIT)
# Without Numba's runtime a kernel cannot allocate, and counts no references to its arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    if _INTERPRETED:
        # Machine code wraps around on overflow without a warning, and the hashes rely on that.
        return np.errstate(all="ignore")(function)
    options = {"nogil": True, **_OPTIONS}
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(cast(FunctionType, function), options)
    return cast(F, compiled)


@cache
def specialised(step: Callable[..., None], cost: Callable[..., float]) -> Callable[..., None]:
    """A kernel of a routine of a published algorithm, whose first argument is a job's `cost`."""

    def bound(model: Any, pool: Any, rates: Any, spent: float) -> None:
        step(cost, model, pool, rates, spent)

    # Numba names the machine code after the function, and two names must not collide.
    bound.__qualname__ = f"{step.__module__}.{step.__name__}"
    return kernel(bound)


def routine(function: F) -> F:
    """Let kernels call a function."""
    return _registered(function, _OPTIONS)


def inlined(function: F) -> F:
    """Let kernels call a function too small, or too hot, to pay for passing its arrays."""
    return _registered(function, {"forceinline": True, **_OPTIONS})


def _registered(function: F, options: dict[str, Any]) -> F:
    vars(function)["compile_options"] = options  # They count in the cache's fingerprint.
    return cast(F, register_jitable(**options)(function))


def record_dtype(fields: Sequence[Any], align: bool = False) -> np.dtype[Any]:
    """A structured dtype whose fields are attributes, as in `row.start`, compiled or not."""
    dtype = np.dtype(list(fields), align=align)
    # In plain Python, NumPy's own attribute would be read in place of the field.
    if hidden := [name for name in dtype.names or () if hasattr(np.record, name)]:
        raise ValueError(f"NumPy reserves these field names: {', '.join(hidden)}")
    return np.dtype((np.record, dtype))


@intrinsic  # type: ignore[untyped-decorator]
def _count_trailing_zeros(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def _count_ones(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


# The index of the lowest set bit of a non-zero uint64, and the number of set bits of an int64.
# Compiled, each is one instruction.
lowest_bit: Callable[[Any], int] = (
    (lambda word: (int(word) & -int(word)).bit_length() - 1)
    if _INTERPRETED
    else _count_trailing_zeros
)
bit_count: Callable[[Any], int] = (
    (lambda word: (int(word) % 2**64).bit_count()) if _INTERPRETED else _count_ones
)


class _Notice(event.Listener):  # type: ignore[misc]
    """Numba raises its compile event only when the cache has nothing to offer."""

    def __init__(self, job: str) -> None:
        self._job = job
        self._said = False

    def on_start(self, started: Any) -> None:
        if not self._said and started.data["dispatcher"].__module__.startswith("takeapart."):
            self._said = True
            warn_about_cache(
                f"Compiling the {self._job} search for this computer. This happens once."
            )

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def announce_compiling(job: str) -> Iterator[None]:
    with event.install_listener("numba:compile", _Notice(job)):
        yield
