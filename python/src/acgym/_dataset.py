"""Presentations, and named collections of them."""

import functools
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias, overload

from numpy.typing import NDArray

from acgym import _native
from acgym._settings import to_json

Relators: TypeAlias = tuple[str, str]


@dataclass(frozen=True, slots=True)
class Row:
    """One presentation of a dataset, freely reduced and otherwise as it was written."""

    id: str
    relators: Relators


Presentation: TypeAlias = (
    str | Row | Sequence[str] | Sequence[int] | Sequence[Sequence[int]] | NDArray[Any]
)
Source: TypeAlias = str | os.PathLike[str] | Iterable[Presentation]


def parse(presentation: Presentation) -> Relators:
    """Return the two relators as freely reduced words in ``x X y Y``.

    A presentation is text in any notation (``"xxYYY, xyxYXY"``, ``"AK(2)"``), a pair of words or
    of integer lists, an observation, or a `Row`.
    """
    if isinstance(presentation, str):
        return _native.parse(presentation)
    parts: Any = presentation.relators if isinstance(presentation, Row) else presentation
    parts = parts.tolist() if hasattr(parts, "tolist") else parts
    if not isinstance(parts, list | tuple):
        raise TypeError(
            f"a presentation is text, a pair of relators or an observation, not {type(parts)}"
        )
    if all(isinstance(part, str) for part in parts):
        if len(parts) != 2:
            raise ValueError(f"a presentation has 2 relators, not {len(parts)}")
        return _native.parse_relators((parts[0], parts[1]))
    return _native.parse(to_json(parts))


class Dataset(Sequence[Row]):
    """An immutable sequence of rows.

    The source is a built-in set (``"ms1190"``, ``"ms640"``, ``"ac19"``), a file, the text of one
    presentation, or an iterable of presentations. A `Row` keeps its id; any other presentation
    gets its position.
    """

    def __init__(self, source: Source) -> None:
        self._name: str | None = None
        self._rows: _native.Rows
        if isinstance(source, Dataset):
            self._name, self._rows = source._name, source._rows
        elif isinstance(source, str) and source in _native.Rows.built_in:
            self._name, self._rows = source, _built_in(source)
        elif isinstance(source, os.PathLike):
            # An absolute path cannot be taken for a name or a presentation.
            self._rows = _native.Rows.load(os.path.abspath(source))
        elif isinstance(source, str):
            if source == "ac1m" and not os.path.exists(source):
                raise ValueError(
                    "ac1m is made by a network, which this package lacks: "
                    "run `acgym data show ac1m > ac1m.csv`, and give that file"
                )
            self._rows = _native.Rows.load(source)
        elif isinstance(source, Iterable) and not isinstance(source, bytes | Mapping):
            self._rows = _native.Rows([_named(*item) for item in enumerate(source)])
        else:
            raise TypeError(f"a dataset is a name, a path or presentations, not {type(source)}")

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> "Dataset": ...
    def __getitem__(self, index: int | slice) -> "Row | Dataset":
        if isinstance(index, slice):
            return Dataset(self[position] for position in range(len(self))[index])
        if not -len(self) <= operator.index(index) < len(self):
            raise IndexError(f"there is no row {index}: the dataset has {len(self)}")
        return Row(*self._rows.get(operator.index(index) % len(self)))

    def __repr__(self) -> str:
        return f"<Dataset {self._name + ' ' if self._name else ''}of {len(self)} rows>"

    def __reduce__(self) -> tuple[Any, ...]:
        # A file's rows travel with the pickle, since another machine may not have the file.
        return Dataset, (self._name or list(self),)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Dataset":
        return self


@functools.cache
def _built_in(name: str) -> _native.Rows:
    return _native.Rows.load(name)


def _named(position: int, presentation: Presentation) -> tuple[str, Relators]:
    try:
        relators = parse(presentation)
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"row {position}: {error}") from None
    return str(presentation.id if isinstance(presentation, Row) else position), relators
