"""Grouping presentations under AC moves and automorphisms."""

import json
import warnings
from dataclasses import dataclass
from typing import Any

from acgym import _native
from acgym._dataset import Dataset, Relators, Source
from acgym._settings import table, thread_count


@dataclass(frozen=True, slots=True, kw_only=True)
class Member:
    """A row's place among the classes, as ``acgym classify --format jsonl`` gives it."""

    id: str
    relators: Relators
    class_index: int
    representative: Relators
    witness: list[Any]
    """The moves and automorphisms that lead to the representative, already replayed."""


def classify(
    dataset: Source,
    *,
    nodes: float = 50_000,
    max_length: int | None = None,
    memory: float | None = None,
    threads: int | None = None,
) -> list[Member]:
    """Group rows of rank 2. Those in one class are equivalent; those in two may be as well.

    ``nodes`` is the budget of the largest search around each class, and ``memory`` is in bytes.
    """
    rows = Dataset(dataset)
    limits = table({"nodes": nodes, "max_length": max_length, "memory": memory})
    representatives, members, cut = _native.classify(rows._rows, limits, thread_count(threads))
    if cut:
        warnings.warn("some searches stopped at the limit on memory", stacklevel=2)
    return [
        Member(
            id=row.id,
            relators=row.relators,
            class_index=index,
            representative=tuple(representatives[index]),
            witness=json.loads(witness),
        )
        for row, (index, witness) in zip(rows, members, strict=True)
    ]
