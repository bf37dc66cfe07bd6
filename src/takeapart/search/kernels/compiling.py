"""How kernels are compiled."""

from collections.abc import Callable, Iterator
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

# Without Numba's runtime a kernel cannot allocate, and counts no references to its arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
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


@intrinsic  # type: ignore[untyped-decorator]
def lowest_bit(_: Any, word: Any) -> Any:
    """The index of the lowest bit that is set in a word, in one instruction."""

    def emit(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(numba.boolean, True))

    return numba.int64(numba.uint64), emit


@intrinsic  # type: ignore[untyped-decorator]
def bit_count(_: Any, word: Any) -> Any:
    def emit(_: Any, builder: Any, __: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return numba.int64(numba.int64), emit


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
def announcing(job: str) -> Iterator[None]:
    with event.install_listener("numba:compile", _Notice(job)):
        yield
