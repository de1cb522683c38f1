"""Keyword arguments on their way to Rust, which knows their names and judges their values."""

import json
import operator
import sys
from collections.abc import Mapping
from typing import Any


def to_json(value: object) -> str:
    """Write a value in which NumPy's numbers and arrays may stand for Python's."""
    return json.dumps(value, default=_plain)


def table(settings: Mapping[str, object]) -> dict[str, str]:
    """Write each value apart, so that an error can name its key."""
    written = {}
    for key, value in settings.items():
        # As in TOML, a count may be written 1e6.
        whole = int(value) if isinstance(value, float) and value.is_integer() else value
        try:
            written[key] = to_json(whole)
        except TypeError as error:
            raise TypeError(f"{key}: {error}") from None
    return written


def thread_count(threads: int | None) -> int | None:
    if threads is not None and not 1 <= operator.index(threads) <= sys.maxsize:
        raise ValueError(f"threads must be at least 1, or None for one a core, not {threads}")
    return threads


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"expected numbers or text, not {type(value)}")
