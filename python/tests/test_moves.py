import numpy as np
import pytest

import acgym


def test_states_follow_a_proof():
    for start, stable, end in [("AK(2)", False, ("x", "y")), ("xy, y, zx", True, ())]:
        moves = acgym.solve(start, stable=stable).moves
        states = acgym.states(start, moves)
        assert (states[0], states[-1]) == (acgym.parse(start), end)
        assert list(map(acgym.apply, states, moves[:3])) == states[1:4]


@pytest.mark.parametrize("space", ["substitution", "ac14", "ac12", "stable"])
def test_children_are_where_an_environment_goes(space):
    settings = {"action_space": space, "max_length": 9, "overflow": "mask"}
    env, children = acgym.Env(dataset="AK(2)", **settings), acgym.children("AK(2)", **settings)
    assert list(children) == np.flatnonzero(env.reset()[1]["action_mask"]).tolist()
    for action, child in children.items():
        env.reset()
        env.step(action)
        assert env.render().endswith(": " + ", ".join(child))
        assert acgym.apply("AK(2)", action, **settings) == child
        assert acgym.describe(action, **settings)


def test_forms_are_shared():
    assert acgym.canonical("xxYYY, xyxYXY") == acgym.canonical("yxyXYX, yxYYYxY")
    assert acgym.whitehead("xyxyy, xy") == acgym.whitehead("x, y") != acgym.canonical("xyxyy, xy")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: acgym.apply("x, y", -1), "no move -1"),
        (lambda: acgym.apply("xy, y", 16), "not legal"),
        (lambda: acgym.apply("AK(2)", 2303, action_space="substitution"), "illegal"),
        (lambda: acgym.children("AK(2)", max_length=9), "needs an action_space"),
        (lambda: acgym.describe(12, action_space="ac12"), "0 to 11"),
        (lambda: acgym.states("x, y", [2, 4] * 99), "grows past"),
        (lambda: acgym.canonical("x^64, y"), "longer than 63"),
        (lambda: acgym.classify(["x, y, z"]), "row"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_classify_groups_rows():
    trivial, ak2, ak3 = acgym.classify(["xy, y", "AK(2)", "AK(3)"], nodes=2000)
    assert trivial.class_index == ak2.class_index != ak3.class_index
    assert ak2.representative == ("x", "y")
    assert acgym.classify([]) == []
