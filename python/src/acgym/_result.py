"""What a search found, and its line of JSONL."""

import html
import json
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal

from acgym import _native
from acgym._dataset import Relators
from acgym._settings import to_json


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
    """The certificate, or the moves that end at ``to``, already replayed."""
    stable: bool = False
    """Whether the proof is stable, and so ends at the empty presentation."""
    reason: str | None
    """Why there is no proof. ``"not-trivial-group"`` and ``"not-equivalent"`` say none exists."""
    shortest: Relators
    """The shortest presentation reached."""
    memory: int | None = None
    """If memory cut the search or the shortening short, the bytes that the row had."""
    to: Relators | None = None
    """The target, if there is one. Then ``solved`` says nothing of being AC-trivial."""
    witness: list[Any] | None = None
    """The moves and automorphisms that lead to ``shortest``, already replayed."""
    obstruction: list[list[int]] | None = None
    """For each generator a permutation, already checked, which shows the group not trivial."""
    group: Literal["trivial", "unknown"] | None = None
    """What else came of examining the group, if it was. There is no evidence to replay."""
    cap: int | None = None
    """If the search is ``"exhausted"``, the length of relators within which it tried all paths."""
    paths: str | None = None
    """The kind of those paths."""
    interrupted: bool = False
    """Whether Ctrl-C came before the row was finished."""

    def _repr_html_(self) -> str:
        """The page of ``acgym show``, in a frame whose script cannot reach the notebook."""
        page = html.escape(_native.page(to_line(self)))
        return (
            f'<iframe sandbox="allow-scripts" title="Andrews-Curtis proof" srcdoc="{page}" '
            'style="width: 100%; max-width: 640px; height: 780px; border: 0"></iframe>'
        )


_FIELDS = {field.name for field in fields(Result)}


def _unpickle(result: Result, values: list[Any]) -> None:
    """Older pickles lack the later fields."""
    for at, field in enumerate(fields(result)):
        object.__setattr__(result, field.name, values[at] if at < len(values) else field.default)


# In the class itself, `dataclass` would replace it.
Result.__setstate__ = _unpickle  # type: ignore[attr-defined]


def from_line(line: str) -> Result:
    """The result in a line that the native module has made or replayed."""
    found = json.loads(line)
    relators = found["relators"]
    end = found.get("to") or "xyzstuvw"[: len(relators)]
    found.setdefault("shortest", end if found["solved"] else relators)
    found.setdefault("reason", None)
    for key in found.keys() & {"relators", "shortest", "to"}:
        found[key] = tuple(found[key])
    return Result(**{key: found[key] for key in found.keys() & _FIELDS})


def to_line(result: Result) -> str:
    """A line for the native module, which gives it the least version that holds it."""
    line = {"version": 4, **asdict(result)}
    if result.solved or result.to is not None:
        del line["shortest"]
    return to_json(line)
