"""What tells one reward function from another, so that a run is not resumed with the wrong one."""

import contextlib
import dis
import functools
import zlib
from collections.abc import Iterator
from types import CodeType, FunctionType, MethodType, ModuleType

import numpy as np

# Far enough for a helper's settings, and not through all that a logger or a study leads to.
_DEPTH = 5


def fingerprint(function: object) -> str:
    """Its name, and a checksum of its code and of the values that it refers to."""
    checksum = 0
    for part in _parts(function, _DEPTH):
        checksum = zlib.crc32(part + b"\0", checksum)
    while isinstance(function, functools.partial):
        function = function.func
    return f"{getattr(function, '__name__', type(function).__name__)} {checksum:08x}"


def _parts(value: object, depth: int) -> Iterator[bytes]:
    if isinstance(value, np.ndarray | np.generic) and value.dtype != object:
        yield value.tobytes()
    elif isinstance(value, int | float | str | bytes | None):
        yield repr(value).encode()
    elif isinstance(value, set | frozenset):
        yield from sorted(b"".join(_parts(item, depth - 1)) for item in value)
    elif isinstance(value, ModuleType | type):
        yield value.__name__.encode()
    else:
        yield type(value).__name__.encode()
        for inner in _contents(value) if depth > 0 else ():
            yield from _parts(inner, depth - 1)


def _contents(value: object) -> Iterator[object]:
    if isinstance(value, tuple | list):
        yield from value
    elif isinstance(value, dict):
        yield from (part for pair in list(value.items()) for part in pair)
    elif isinstance(value, CodeType):
        yield from (value.co_code, *value.co_names, *value.co_consts)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, functools.partial):
        yield from (value.func, *value.args, value.keywords)
    elif isinstance(value, FunctionType) and "site-packages" in value.__code__.co_filename:
        yield value.__qualname__  # A library's caches and versions are not the reward.
    elif isinstance(value, FunctionType):
        yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
        for outside in map(value.__globals__.get, _names(value.__code__)):
            yield outside
            if isinstance(outside, ModuleType | type):  # As in `settings.WEIGHT`.
                yield from map(vars(outside).get, value.__code__.co_names)
        for cell in value.__closure__ or ():
            with contextlib.suppress(ValueError):  # It is not yet assigned.
                yield cell.cell_contents
    else:
        slots = getattr(value, "__slots__", ())
        yield from _contents(dict(getattr(value, "__dict__", {})))
        yield from (getattr(value, slot, None) for slot in slots)
        if callable(value):
            yield type(value).__call__


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads, in its lambdas and comprehensions too."""
    yield from (it.argval for it in dis.get_instructions(code) if it.opname == "LOAD_GLOBAL")
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _names(inner)
