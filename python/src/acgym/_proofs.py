"""Searching for certificates, and replaying them."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acgym import _native
from acgym._dataset import Dataset, Presentation, Row, Source, parse
from acgym._model import Model
from acgym._progress import Progress
from acgym._result import Result, from_line
from acgym._settings import table, thread_count

Priority: TypeAlias = Callable[[NDArray[np.int8]], ArrayLike]
Method: TypeAlias = Literal["auto", "greedy", "greedy-ac", "bfs", "policy", "beam"]
_NETWORK_KEYS = ("max_steps", "width", "noise", "value_weight")


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search. ``results`` has the rows that were finished, in their order, and
    ``unfinished`` what is known of those that were under way."""

    def __init__(self, results: list[Result]) -> None:
        super().__init__(results)
        self.results = [result for result in results if not result.interrupted]
        self.unfinished = [result for result in results if result.interrupted]

    def __str__(self) -> str:
        return f"finished rows, kept in this exception's `results`: {len(self.results)}"


def solve(
    presentation: Presentation,
    method: Method | None = None,
    *,
    to: Presentation | None = None,
    nodes: float | None = None,
    max_length: int | None = None,
    memory: float | None = None,
    priority: Literal["length", "automorphic", "blocks"] | Priority | None = None,
    cyclic: bool = False,
    shorten: bool | Literal["moves", "steps"] = False,
    shorten_width: int | None = None,
    seconds: float | None = None,
    guide: str | os.PathLike[str] | None = None,
    first: bool = False,
    stable: bool = False,
    model: Model | str | os.PathLike[str] | None = None,
    max_steps: int | None = None,
    width: int | None = None,
    noise: float | None = None,
    value_weight: float | None = None,
    seed: int | None = None,
    progress: bool | None = None,
) -> Result:
    """Search for a proof that a presentation is AC-trivial. Ctrl-C stops the search.

    Args:
        presentation: Whatever `parse` takes.
        method: The search, as in ``acgym solve --method``: by default ``auto``, or ``greedy``
            if ``priority`` is a function.
        to: Look for moves to exactly this presentation, and not to the trivial one.
        nodes: The budget: by default 50,000 for ``auto``, 10,000 for ``greedy``, else 1,000,000.
        max_length: The most letters in a relator, up to 63.
        memory: The most bytes for the search: by default 2 GiB, or less if less is free.
        priority: The order in which ``greedy`` tries states: a name, or a function from a batch of
            observations to a score for each. The lowest comes first.
        cyclic: Whether ``greedy-ac`` and ``bfs`` reduce cyclically after each action.
        shorten: Look for a proof of fewer ``"moves"`` (or True), or of fewer ``"steps"``.
        shorten_width: How hard to look: by default 256 or what ``seconds`` allows; 1,000 for steps.
        seconds: How long to search, by the clock; ``nodes`` then has no default. With ``shorten``,
            the processor time in which to look harder and harder for fewer moves instead.
        guide: What guides that: ``"built-in"``, ``"formula"``, or the path of a trained guide.
        first: Keep the first proof of ``auto``, which is otherwise shortened briefly.
        stable: Look for a stable proof, as for any `Row` whose id begins with ``sac-``.
        model: The network of ``policy`` and ``beam``, or its path: by default the built-in one.
        max_steps: The most actions in a network's path.
        width: How many paths ``beam`` keeps: by default 1,024.
        noise: The scale of Gumbel noise in the ranking of ``beam``.
        value_weight: The weight of the network's value in that ranking.
        seed: Fixes the random choices of ``shorten``, and the noise.
        progress: Whether to show a search that lasts: by default on a terminal or in a notebook.
    """
    row = presentation if isinstance(presentation, Row) else Row("0", parse(presentation))
    (result,) = solve_all(
        [row],
        method,
        progress=progress,
        to=to,
        nodes=nodes,
        max_length=max_length,
        memory=memory,
        priority=priority,
        cyclic=cyclic,
        shorten=shorten,
        shorten_width=shorten_width,
        seconds=seconds,
        guide=guide,
        first=first,
        stable=stable,
        model=model,
        max_steps=max_steps,
        width=width,
        noise=noise,
        value_weight=value_weight,
        seed=seed,
    )
    return result


def solve_all(
    dataset: Source,
    method: Method | None = None,
    *,
    threads: int | None = None,
    progress: bool | None = None,
    **search: Any,
) -> list[Result]:
    """`solve` every row of a `Dataset` or of its source, by default on a thread for each core.

    The budget and the memory are for each row. The results are in the order of the rows.
    ``progress`` counts rows on standard error: by default on a terminal or in a notebook.

    Raises:
        Interrupted: After Ctrl-C, with the results that are finished.
    """
    if isinstance(search.get("shorten"), bool):
        search["shorten"] = "moves" if search["shorten"] else None
    if isinstance(search.get("guide"), os.PathLike):
        search["guide"] = os.fspath(search["guide"])
    if search.get("to") is not None:
        search["to"] = parse(search["to"])
    priority = search.pop("priority") if callable(search.get("priority")) else None
    if method is None:
        method = "auto" if priority is None else "greedy"
    if priority is not None and method != "greedy":
        raise ValueError(f"priority is for the method greedy, not {method}")
    rows = Dataset(dataset)
    model, finished = search.pop("model", None), list[tuple[int, str]]()
    if not isinstance(model, Model) and (model is not None or method in ("policy", "beam")):
        model = Model(model)
    network = {key: search.pop(key) for key in _NETWORK_KEYS if key in search}
    line = Progress(len(rows), progress)

    def results() -> list[Result]:
        return [from_line(line) for _, line in sorted(finished)]

    try:
        _native.solve(
            rows._rows,
            (table({"method": method, **search}), table(network)),
            None if model is None else model._native,
            None if priority is None else lambda batch: _scores(priority, batch),
            thread_count(threads),
            finished,
            lambda lasting: line.update(len(finished), lasting),
        )
    except KeyboardInterrupt:
        raise Interrupted(results()) from None
    finally:
        line.close(len(finished))
    return results()


def _scores(priority: Priority, observations: NDArray[np.int8]) -> NDArray[np.float64]:
    scores, count = np.asarray(priority(observations)), len(observations)
    if scores.shape not in ((count,), (count, 1)) or scores.dtype.kind not in "biuf":
        raise ValueError(
            f"priority must give a number for each of {count} observations, "
            f"not {scores.dtype} of shape {scores.shape}"
        )
    return np.ascontiguousarray(scores, np.float64).reshape(count)


def verify(
    presentation: Presentation,
    moves: Iterable[int] | None = None,
    *,
    stable: bool | None = None,
    to: Presentation | None = None,
    obstruction: Iterable[Sequence[int]] | None = None,
) -> Literal[True]:
    """Replay elementary moves, and check that they are a proof.

    An ordinary proof ends at exactly the generators, as ``(x, y)``, and a stable one at the empty
    presentation. Either passes, unless ``stable`` or the id of a `Row` asks for one kind.
    With ``to`` they must end at exactly that presentation. In place of moves it checks an
    ``obstruction``, which shows that there is no proof.
    It never returns False, so a bad certificate cannot pass unnoticed.

    Raises:
        VerifyError: If they are not. The message names the bad move, or where the moves end.
    """
    if obstruction is not None:
        if moves is not None or to is not None or stable is not None:
            raise ValueError("an obstruction is checked alone, with no moves, to or stable")
        _native.verify_obstruction(parse(presentation), [list(images) for images in obstruction])
        return True
    if to is not None and stable:
        raise ValueError("to cannot go with stable")
    if isinstance(moves, str) or not isinstance(moves, Iterable):
        raise TypeError(f"the moves are a list of integers, not {type(moves)}")
    if stable is None and isinstance(presentation, Row):
        stable = {"ac": False, "sac": True}.get(str(presentation.id).partition("-")[0])
    _native.verify(parse(presentation), list(moves), stable, None if to is None else parse(to))
    return True
