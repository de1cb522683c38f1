import threading
from pathlib import Path

import numpy as np
import pytest

import acgym


@pytest.mark.parametrize(
    ("method", "search"),
    [
        ("auto", {}),
        ("greedy", {}),
        ("greedy", {"priority": "automorphic"}),
        ("greedy", {"priority": "blocks"}),
        ("greedy-ac", {}),
        ("bfs", {"cyclic": True}),
    ],
)
def test_every_method_gives_a_certificate(method, search):
    result = acgym.solve("MS(1, y)", method, **search)
    assert (result.solved, result.reason, result.shortest) == (True, None, ("x", "y"))
    assert 0 < result.steps <= len(result.moves)
    assert acgym.verify("MS(1, y)", result.moves)


def test_shortening_shortens():
    plain, moves, steps = (
        acgym.solve("AK(2)", "greedy", shorten=unit) for unit in (False, True, "steps")
    )
    assert len(moves.moves) < len(plain.moves)
    assert steps.steps < plain.steps
    assert all(acgym.verify(result.relators, result.moves) for result in (moves, steps))


@pytest.mark.parametrize(
    ("presentation", "search", "reason"),
    [
        ("AK(3)", {"nodes": 1e2}, "budget"),
        ("AK(3)", {"memory": 10_000}, "memory"),
        ("AK(3)", {"max_length": 7}, "exhausted"),
        ("AK(40)", {}, "too-long"),
        ("xx, y", {}, "not-trivial-group"),
        ("AK(3)", {"seconds": 0.05}, "time"),
    ],
)
def test_an_unsolved_result_says_why(presentation, search, reason):
    result = acgym.solve(presentation, "greedy", **search)
    assert (result.solved, result.steps, result.moves, result.reason) == (False, None, None, reason)


def test_solves_all_of_ms640_in_order():
    rows = acgym.Dataset("ms640")
    results = acgym.solve_all("ms640", threads=2)
    assert [acgym.Row(result.id, result.relators) for result in results] == list(rows)
    assert all(acgym.verify(result.relators, result.moves) for result in results)
    assert acgym.solve(rows[600]) == results[600]
    assert acgym.solve_all([]) == []


@pytest.mark.parametrize(
    "search",
    [
        {"method": "dfs"},
        {"width": 5},
        {"max_steps": 5},
        {"seed": 5, "method": "beam"},
        {"nodes": -1},
        {"max_length": 64},
        {"priority": "blocks"},
        {"cyclic": True},
        {"shorten": "yes"},
        {"shorten_width": 5},
        {"seconds": 1, "shorten": "steps"},
        {"to": "y, x", "stable": True},
        {"priority": len, "method": "bfs"},
        {"seconds": -1, "shorten": True},
        {"guide": "no such file", "shorten": True},
        {"first": True, "shorten": True},
        {"threads": 0},
        {"budget": 5},
    ],
)
def test_bad_keywords_are_refused_by_name(search):
    with pytest.raises(ValueError, match=next(iter(search))):
        acgym.solve_all("AK(2)", **search)


def test_a_guide_is_chosen_by_name_or_by_path():
    row, path = "MS(4, YYxyX)", Path(__file__).parents[2] / "search/models/guide.safetensors"
    narrow = {"shorten": True, "shorten_width": 2}
    guided = acgym.solve(row, **narrow)
    assert acgym.solve(row, guide=path, **narrow) == guided
    assert acgym.solve(row, guide="formula", **narrow).moves != guided.moves
    assert len(guided.moves) < len(acgym.solve(row, first=True).moves)


def test_moves_may_be_integers_in_any_form():
    for moves in ([3], (3,), np.array([3], np.int8), iter([3])):
        assert acgym.verify("xy, y", moves)
    assert acgym.verify("x, y", [])


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ([2], r"the presentation is \(xyy, y\), not \(x, y\)"),
        ([3, 0], r"\(X, y\)"),
        ([0, 14], "move 2 is 14"),
        ([259], "move 1 is 259"),
        ([3.0], "move 1 is 3.0"),
        ([2, 4] * 40, "over the limit"),
    ],
)
def test_a_bad_certificate_raises(moves, message):
    with pytest.raises(acgym.VerifyError, match=message):
        acgym.verify("xy, y", moves)


def test_an_unsolved_result_is_no_certificate():
    with pytest.raises(TypeError, match="list of integers"):
        acgym.verify("xx, y", acgym.solve("xx, y").moves)


def test_a_group_is_shown_trivial_or_not():
    icosahedral = "x^3 = y^5, x^3 = (xy)^2"
    result = acgym.solve(icosahedral, nodes=100)
    assert result.reason == "not-trivial-group"
    assert acgym.verify(icosahedral, obstruction=result.obstruction)
    with pytest.raises(acgym.VerifyError, match="under the obstruction"):
        acgym.verify("AK(3)", obstruction=result.obstruction)
    result = acgym.solve("AK(3)", "greedy", max_length=7)
    assert (result.group, result.cap, result.paths) == ("trivial", 7, "substitutions")


def test_moves_to_a_target_end_there_and_are_no_certificate():
    result = acgym.solve("AK(3)", to="xxxyyyy, xYxyXy")
    assert acgym.verify("AK(3)", result.moves, to=result.to)
    with pytest.raises(acgym.VerifyError):
        acgym.verify("AK(3)", result.moves)
    assert acgym.solve("AK(3)", to="xx, y").reason == "not-equivalent"


def length(observations):
    return np.count_nonzero(observations, axis=1)


def test_a_function_guides_the_search_from_the_callers_thread():
    calls = set()

    def priority(observations):
        calls.add((threading.get_ident(), observations.dtype.name, observations.shape[1]))
        assert set(np.unique(observations)) <= {-2, -1, 0, 1, 2}
        return length(observations)[:, None]

    rows = [*list(acgym.Dataset("ms640"))[:20], "xx, y", "<a, b, c | a^2 = b^3, c = ab, ca = bc>"]
    results = acgym.solve_all(rows, priority=priority, nodes=2000, threads=2)
    assert [result.solved for result in results] == [True] * 20 + [False, True]
    assert all(acgym.verify(it.relators, it.moves) for it in results if it.solved)
    assert calls == {(threading.get_ident(), "int8", 48)}
    assert not acgym.solve("AK(2)", priority=lambda it: -length(it), nodes=200).solved
    assert acgym.solve("AK(3)", priority=length, seconds=0.05).reason == "time"


def test_a_guided_proof_may_be_shortened_and_stable():
    first = acgym.solve("AK(2)", priority=length)
    short = acgym.solve("AK(2)", priority=length, shorten=True, shorten_width=8, stable=True)
    assert len(short.moves) < len(first.moves)
    assert acgym.verify("AK(2)", short.moves, stable=True)


@pytest.mark.parametrize(
    ("priority", "error"),
    [
        (lambda _: 1 / 0, ZeroDivisionError),
        (lambda it: it, ValueError),
        (lambda _: None, ValueError),
        (lambda it: length(it) * np.nan, ValueError),
    ],
)
def test_a_priority_that_fails_ends_the_search(priority, error):
    with pytest.raises(error):
        acgym.solve("AK(3)", priority=priority, nodes=1e9)


def test_ctrl_c_in_a_priority_keeps_what_is_known():
    calls = iter(range(50))

    def priority(observations):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return length(observations)

    with pytest.raises(acgym.Interrupted) as stop:
        acgym.solve_all(["AK(3)", "xyy, y"], priority=priority, nodes=1e9)
    assert [(it.id, it.solved) for it in stop.value.results] == [("1", True)]
    assert [(it.id, it.reason) for it in stop.value.unfinished] == [("0", "interrupted")]
