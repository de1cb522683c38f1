"""Moves and normal forms, without an environment."""

import operator
from collections.abc import Iterable
from typing import Any

from acgym import _native
from acgym._dataset import Presentation, Relators, parse
from acgym._settings import table


def apply(presentation: Presentation, move: int, **env: Any) -> Relators:
    """Make an elementary move, or with an ``action_space`` an action of that environment.

    The keywords are those of the ``[env]`` table. A move that cannot be made is a ValueError.
    """
    if not env:
        return states(presentation, [move])[1]
    child = children(presentation, **env).get(operator.index(move))
    if child is None:
        raise ValueError(f"action {move} is illegal here, or makes a relator too long")
    return child


def children(presentation: Presentation, **env: Any) -> dict[int, Relators]:
    """What `apply` gives for each elementary move that keeps the rank, or for each action."""
    found = _native.children(parse(presentation), _environment(env))
    return {move: tuple(child) for move, child in found}


def describe(move: int, **env: Any) -> str:
    """Say what an elementary move does, or with an ``action_space`` an action."""
    return _native.describe(move, _environment(env))


def states(presentation: Presentation, moves: Iterable[int]) -> list[Relators]:
    """The presentation, and then the one after each elementary move. They need not be a proof."""
    return [tuple(state) for state in _native.states(parse(presentation), list(moves))]


def canonical(presentation: Presentation) -> Relators:
    """The form that two relators share with their conjugates, their inverses and their swap."""
    return tuple(_native.normal_form(parse(presentation), automorphisms=False))


def whitehead(presentation: Presentation) -> Relators:
    """The shortest `canonical` form under automorphisms of the free group of rank 2."""
    return tuple(_native.normal_form(parse(presentation), automorphisms=True))


def _environment(env: dict[str, Any]) -> dict[str, str] | None:
    if env and "action_space" not in env:
        raise ValueError(f"{next(iter(env))} needs an action_space")
    return table(env) or None
