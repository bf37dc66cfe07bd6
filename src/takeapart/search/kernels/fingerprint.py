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

# Names from these modules are not followed, because Numba implements them itself.
_LIBRARIES = ("numba", "numpy", "math")


def fingerprint(function: FunctionType, argument_types: Iterable[Any]) -> str:
    """Return a hash that changes whenever the machine code for these Numba types would."""
    digest = hashlib.sha256()
    for item in (*_value_inputs(function, (), set()), *_type_inputs(argument_types)):
        digest.update(repr(item).encode())
    return digest.hexdigest()


def _type_inputs(types: Iterable[Any]) -> Iterator[object]:
    """Describe Numba types, with the fields of each named tuple.

    The order of the fields decides the memory layout, but is not part of the type's name.
    """
    for argument in types:
        yield str(argument), getattr(argument, "fields", None)
        yield from _type_inputs(getattr(argument, "types", ()))


def _value_inputs(value: object, names: tuple[str, ...], seen: set[object]) -> Iterator[object]:
    """Describe a value that compiled code refers to, and all that the value refers to.

    `names` are the identifiers in the referring code. If the value is a module, they select its
    attributes.
    """
    value = getattr(value, "__wrapped__", value)  # A kernel or an intrinsic wraps a function.
    if isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen:
            seen.add(value)
            yield from _function_inputs(value, seen)
    elif isinstance(value, ModuleType):
        if value.__name__.partition(".")[0] not in _LIBRARIES and (value, names) not in seen:
            seen.add((value, names))
            yield from _named_inputs(vars(value), names, seen)
    elif isinstance(value, type):
        yield value.__module__, value.__qualname__, getattr(value, "_fields", None)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _value_inputs(item, names, seen)
    else:
        yield pickle.dumps(value)


def _function_inputs(function: FunctionType, seen: set[object]) -> Iterator[object]:
    """Describe a function's bytecode, options, globals, defaults and closure."""
    codes = list(_nested_code(function.__code__))
    yield sys.implementation.cache_tag, sorted(vars(function).items())
    for code in codes:
        constants = [c for c in code.co_consts if not isinstance(c, CodeType)]
        yield code.co_code, code.co_names, code.co_varnames, constants
    names = tuple(name for code in codes for name in code.co_names)
    yield from _named_inputs(function.__globals__, names, seen)
    enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
    yield from _value_inputs((function.__defaults__, enclosed), names, seen)


def _named_inputs(
    scope: dict[str, object], names: tuple[str, ...], seen: set[object]
) -> Iterator[object]:
    """Describe the values of those `names` that `scope` defines."""
    for name in names:
        if name in scope:
            yield from _value_inputs(scope[name], names, seen)


def _nested_code(code: CodeType) -> Iterator[CodeType]:
    """Yield a code object and all code objects within it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested_code(constant)
