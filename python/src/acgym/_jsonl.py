"""Files of results."""

import os
from collections.abc import Iterable

from acgym import _native
from acgym._result import Result, from_line, to_line


def read_results(path: str | os.PathLike[str]) -> list[Result]:
    """Read what ``acgym solve`` or `write_results` wrote, and replay all that it claims."""
    results = []
    for number, line in enumerate(_native.read_lines(path), 1):
        if not line.strip():
            continue
        try:
            results.append(from_line(_native.read_result(line)))
        except ValueError as error:
            raise type(error)(f"{path}, line {number}: {error}") from None
    return results


def write_results(
    path: str | os.PathLike[str], results: Iterable[Result], *, overwrite: bool = False
) -> None:
    """Write JSONL for `read_results` or ``acgym verify``, once all that it claims has replayed.

    A name that ends in ``.g``, ``.tex`` or ``.html`` gets a script for GAP, a document or a page.
    """
    if os.path.exists(path) and not overwrite:
        raise FileExistsError(f"{path} exists: give overwrite=True to replace it")
    lines = []
    for result in results:
        if not isinstance(result, Result):
            raise TypeError(f"expected a Result, not {type(result)}")
        lines.append(to_line(result))
    _native.write_results(path, lines)
