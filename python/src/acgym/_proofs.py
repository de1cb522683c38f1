"""Searching for certificates, and replaying them."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from acgym import _native
from acgym._dataset import Dataset, Presentation, Relators, Row, Source, parse
from acgym._settings import table, thread_count


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """What a search found for one row. The fields are those of ``acgym solve --format jsonl``."""

    id: str
    relators: Relators
    solved: bool
    nodes: int
    steps: int | None
    """The substitutions in the proof."""
    moves: list[int] | None
    """The certificate, already replayed."""
    stable: bool = False
    """Whether the proof is stable, and so ends at the empty presentation."""
    reason: str | None
    """Why there is no proof. Only ``"not-trivial-group"`` says that none exists."""
    shortest: Relators
    """The shortest presentation reached."""


def solve(
    presentation: Presentation,
    method: Literal["auto", "greedy", "greedy-ac", "bfs"] = "auto",
    *,
    nodes: float | None = None,
    max_length: int | None = None,
    memory: float | None = None,
    priority: Literal["length", "automorphic", "blocks"] | None = None,
    cyclic: bool = False,
    shorten: bool | Literal["moves", "steps"] = False,
    shorten_width: int | None = None,
    stable: bool = False,
) -> Result:
    """Search for a proof that a presentation is AC-trivial. Ctrl-C stops the search.

    Args:
        presentation: Whatever `parse` takes.
        method: The search, as in ``acgym solve --method``.
        nodes: The budget: by default 50,000 for ``auto``, 10,000 for ``greedy``, else 1,000,000.
        max_length: The most letters in a relator, up to 63.
        memory: The most bytes for the search: by default 2 GiB, or less if less is free.
        priority: The order in which ``greedy`` tries states.
        cyclic: Whether ``greedy-ac`` and ``bfs`` reduce cyclically after each action.
        shorten: Look for a proof of fewer ``"moves"`` (or True), or of fewer ``"steps"``.
        shorten_width: How hard to look: by default 1,000.
        stable: Look for a stable proof, as for any `Row` whose id begins with ``sac-``.
    """
    row = presentation if isinstance(presentation, Row) else Row("0", parse(presentation))
    (result,) = solve_all(
        [row],
        method,
        threads=1,
        nodes=nodes,
        max_length=max_length,
        memory=memory,
        priority=priority,
        cyclic=cyclic,
        shorten=shorten,
        shorten_width=shorten_width,
        stable=stable,
    )
    return result


def solve_all(
    dataset: Source,
    method: Literal["auto", "greedy", "greedy-ac", "bfs"] = "auto",
    *,
    threads: int | None = None,
    **search: Any,
) -> list[Result]:
    """`solve` every row of a `Dataset` or of its source, by default on a thread for each core.

    The budget and the memory are for each row. The results are in the order of the rows.
    """
    if isinstance(search.get("shorten"), bool):
        search["shorten"] = "moves" if search["shorten"] else None
    rows = Dataset(dataset)
    answers = _native.solve(rows._rows, table({"method": method, **search}), thread_count(threads))
    return [
        Result(
            id=row.id,
            relators=row.relators,
            solved=moves is not None,
            nodes=nodes,
            steps=steps,
            moves=moves,
            stable=stable,
            reason=json.loads(reason),
            shortest=tuple(shortest),
        )
        for row, (nodes, steps, moves, stable, reason, shortest) in zip(rows, answers, strict=True)
    ]


def verify(
    presentation: Presentation, moves: Iterable[int], *, stable: bool | None = None
) -> Literal[True]:
    """Replay elementary moves, and check that they are a proof.

    An ordinary proof ends at exactly the generators, as ``(x, y)``, and a stable one at the empty
    presentation. Either passes, unless ``stable`` or the id of a `Row` asks for one kind.
    It never returns False, so a bad certificate cannot pass unnoticed.

    Raises:
        VerifyError: If they are not. The message names the bad move, or where the moves end.
    """
    if isinstance(moves, str) or not isinstance(moves, Iterable):
        raise TypeError(f"the moves are a list of integers, not {type(moves)}")
    if stable is None and isinstance(presentation, Row):
        stable = {"ac": False, "sac": True}.get(str(presentation.id).partition("-")[0])
    _native.verify(parse(presentation), list(moves), stable)
    return True
