"""A formula means what it means in Python, or is refused."""

import math
import random

import numpy as np
import pytest
from gymnasium.error import ResetNeeded

import acgym

NAMES = {"length_before": 3.0, "length_after": 4.0, "solved": 0.0}
FUNCTIONS = {name: getattr(math, name) for name in ("log", "sqrt", "floor", "ceil", "tanh")}
ATOMS = [*NAMES, "2.", "0.5", "1e1", "3.0", "True"]
OPERATORS = ["+", "-", "*", "/", "//", "%", "**", "<", ">=", "==", "!=", "and", "or"]
STRAYS = [*OPERATORS, *ATOMS, "(", ")", ",", "not", "if", "else", "min", "^", "="]


def tokens(rng, depth):
    """Brackets are rare, so that precedence decides."""
    if depth == 0 or rng.random() < 0.15:
        return [rng.choice(ATOMS)]
    a, b, c = (tokens(rng, depth - 1) for _ in range(3))
    return rng.choice(
        [
            *[[*a, rng.choice(OPERATORS), *b]] * 6,
            *[[rng.choice(["-", "-", "+", "not"]), *a]] * 2,
            ["(", *a, ")"],
            [*a, "if", *b, "else", *c],
            [rng.choice([*FUNCTIONS, "abs", "round"]), "(", *a, ")"],
            [rng.choice(["min", "max", "log"]), "(", *a, ",", *b, ")"],
        ]
    )


def ours(text):
    try:
        env = acgym.Env(dataset="xy, y", action_space="ac14", reward={"formula": text})
        env.reset(seed=0)
        return env.step(2)[1]
    except ValueError:
        return None


def pythons(text):
    try:
        value = float(eval(text, NAMES | FUNCTIONS))
    except (ArithmeticError, SyntaxError, TypeError, ValueError):
        return None
    return float(np.float32(value)) if abs(value) < 3e38 else None


@pytest.mark.filterwarnings("ignore::SyntaxWarning")
def test_random_formulas_agree_with_python():
    rng, valued = random.Random(0), 0
    for _ in range(1000):
        whole = tokens(rng, 3)
        text = " ".join(whole)
        assert ours(text) == pythons(text), text
        valued += pythons(text) is not None
        whole[rng.randrange(len(whole))] = rng.choice(STRAYS)
        text = " ".join(whole)
        assert ours(text) in (None, pythons(text)), text
    assert valued > 500


def test_a_formula_fails_an_environment_only_in_a_running_episode():
    envs = acgym.VectorEnv(1, dataset="xy, y", action_space="ac14", reward="1 / (action - 5)")
    envs.reset(seed=0)
    assert envs.step([3])[1:3] == (-0.5, True)
    assert envs.step([5])[1] == 0
    with pytest.raises(ValueError, match="not finite at step 1"):
        envs.step([5])
    with pytest.raises(ResetNeeded):
        envs.step([3])
    envs.reset(seed=0)
    assert envs.step([3])[2]
