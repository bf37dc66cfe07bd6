"""A digest of everything that goes into a kernel's machine code.

Numba checks only a kernel's own file, but it also compiles in the routines that the kernel calls
and the values of the constants that they name. This follows those names through the loaded code.
"""

import hashlib
import pickle
import sys
from collections.abc import Iterable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

# Numba has its own implementations of what these offer.
_LIBRARIES = ("numba", "numpy", "math")


def fingerprint(function: FunctionType, argument_types: Iterable[Any]) -> str:
    """Changes whenever the machine code of `function` for these Numba types would."""
    digest = hashlib.sha256()
    for fact in (*_facts(function, (), set()), *_type_facts(argument_types)):
        digest.update(repr(fact).encode())
    return digest.hexdigest()


def _type_facts(types: Iterable[Any]) -> Iterator[object]:
    """The name of a named tuple's type lacks its fields, whose order decides its layout."""
    for argument in types:
        yield str(argument), getattr(argument, "fields", None)
        yield from _type_facts(getattr(argument, "types", ()))


def _facts(value: object, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """`names` are those that the calling code uses, some of which may be a module's attributes."""
    value = getattr(value, "__wrapped__", value)  # A kernel or an intrinsic wraps a function.
    if isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _function_facts(value, seen)
    elif isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _LIBRARIES and (value, names) not in seen:
            seen.add((value, names))
            yield from _named_facts(vars(value), names, seen)
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _facts(item, names, seen)
    else:
        yield pickle.dumps(value)


def _function_facts(function: FunctionType, seen: set[object]) -> Iterator[object]:
    codes = list(_nested(function.__code__))
    yield sys.implementation.cache_tag, sorted(vars(function).items())
    for code in codes:
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
    names = tuple(name for code in codes for name in code.co_names)
    yield from _named_facts(function.__globals__, names, seen)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _facts((function.__defaults__, enclosed), names, seen)


def _named_facts(
    scope: dict[str, object], names: tuple[str, ...], seen: set[object]
) -> Iterator[object]:
    for name in names:
        if name in scope:
            yield from _facts(scope[name], names, seen)


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)
