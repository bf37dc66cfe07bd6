"""The decorators that compile functions with Numba, and helpers for compiled code.

Python calls a `kernel`. A kernel calls `routine` and `inlined` functions, which run as plain Python
when Python calls them. Compiled code releases the GIL and cannot allocate, so its caller passes in
every array, usually in a NamedTuple. A scalar that a kernel updates is an array of one.

With NUMBA_DISABLE_JIT=1 all of it runs as plain Python, for a debugger, and must give the same
results. So index a tuple with an int, never with a NumPy bool, and make structured dtypes with
`record_dtype`.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, wraps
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

# Converts to int64. In a kernel `int` leaves an unsigned index unsigned, and Numba turns arithmetic
# that mixes unsigned and signed integers into floats.
signed = cast(Callable[[Any], int], np.int64)

_INTERPRETED = bool(numba.config.DISABLE_JIT)
# Without Numba's runtime a kernel cannot allocate, and counts no references to its arrays.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """Compile a function that Python calls."""
    if _INTERPRETED:
        return _interpreted(function)
    options = {"nogil": True, **_OPTIONS}
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(cast(FunctionType, function), options)
    return cast(F, compiled)


def _interpreted(function: F) -> F:
    """Wrap a kernel so that, as plain Python, it behaves towards its caller as if compiled."""

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        # Machine code wraps around on overflow without a warning, and the hashes rely on that.
        with np.errstate(all="ignore"):
            return _with_python_scalars(function(*arguments, **keywords))

    return cast(F, call)


def _with_python_scalars(result: Any) -> Any:
    """Convert NumPy scalars to Python's, as Numba does with the result of a compiled kernel."""
    if type(result) is tuple:
        return tuple(map(_with_python_scalars, result))
    return result.item() if isinstance(result, np.number | np.bool_) else result


@cache
def specialised(step: Callable[..., None], cost: Callable[..., float]) -> Callable[..., None]:
    """Return a kernel that calls `step` with `cost` as its first argument.

    `step` is a routine of a published algorithm, and `cost` is a job's objective function.
    """

    def step_with_cost(data: Any, population: Any, parameters: Any, fraction: float) -> None:
        step(cost, data, population, parameters, fraction)

    # Numba names the machine code after the function, and two names must not collide.
    step_with_cost.__qualname__ = f"{step.__module__}.{step.__name__}"
    return kernel(step_with_cost)


def routine(function: F) -> F:
    """Let kernels call a function."""
    return _register(function, _OPTIONS)


def inlined(function: F) -> F:
    """Like `routine`, but inlined: for a function too small or too hot to pay for a call."""
    return _register(function, {"forceinline": True, **_OPTIONS})


def _register(function: F, options: dict[str, Any]) -> F:
    vars(function)["compile_options"] = options  # `fingerprint` reads them from here.
    return cast(F, register_jitable(**options)(function))


def record_dtype(fields: Sequence[Any], align: bool = False) -> np.dtype[Any]:
    """Return a structured dtype whose fields are attributes (`row.start`), compiled or not."""
    dtype = np.dtype(list(fields), align=align)
    # In plain Python, NumPy's attribute of the same name would hide the field.
    if reserved := [name for name in dtype.names or () if hasattr(np.record, name)]:
        raise ValueError(f"NumPy reserves these field names: {', '.join(reserved)}")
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


class _CompileAnnouncer(event.Listener):  # type: ignore[misc]
    """A listener that warns once on Numba's compile event, which only a cache miss raises."""

    def __init__(self, job: str) -> None:
        self._job = job
        self._announced = False

    def on_start(self, started: Any) -> None:
        if not self._announced and started.data["dispatcher"].__module__.startswith("takeapart."):
            self._announced = True
            warn_about_cache(
                f"Compiling the {self._job} search for this computer. This happens once."
            )

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def announce_compiling(job: str) -> Iterator[None]:
    """Tell the user, once, if a kernel has to be compiled within the block."""
    with event.install_listener("numba:compile", _CompileAnnouncer(job)):
        yield
