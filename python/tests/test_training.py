"""What a training loop leans on: limits, curricula, rewards of its own, and pictures."""

import pickle

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import data_equivalence

import acgym

NAME = "acgym/Elementary-v0"
SETTINGS = {"dataset": ["xy, y", "xyy, y", "AK(2)"], "max_steps": 5}


@pytest.mark.parametrize(
    ("limit", "steps"),
    [
        ({}, 96),
        ({"max_episode_steps": 500}, 500),
        ({"max_episode_steps": 5}, 5),
        ({"max_steps": 200}, 200),
    ],
)
def test_make_and_make_vec_truncate_alike(limit, steps):
    env, envs = (
        make(NAME, dataset="AK(3)", **limit) for make in (gymnasium.make, gymnasium.make_vec)
    )
    copies = (gymnasium.make(env.spec), 0), (gymnasium.make_vec(envs.spec), [0])
    for made, action in [(env, 0), (envs, [0]), *copies]:
        assert made.spec.max_episode_steps == steps
        made.reset()
        assert [bool(made.step(action)[3]) for _ in range(steps)] == [False] * (steps - 1) + [True]


def test_a_partial_reset_gives_every_mask():
    envs = acgym.VectorEnv(3, autoreset_mode="Disabled", dataset="ms640")
    rows = envs.reset(seed=0)[1]["row"]
    _, info = envs.reset(options={"reset_mask": np.array([True, False, False])})
    assert (info["action_mask"] == envs.action_masks()).all()
    assert (info["row"][1:] == rows[1:]).all()


def test_episode_statistics_are_right_after_the_first_episode():
    envs = gymnasium.make_vec(NAME, dataset="AK(3)", max_steps=3, autoreset_mode="SameStep")
    envs = gymnasium.wrappers.vector.RecordEpisodeStatistics(envs)
    envs.reset()
    for _ in range(9):
        envs.step([0])
    assert list(envs.length_queue) == [3, 3, 3]


def length(step):
    return np.where(step.solved, 1000, -step.length_after) - 2 * step.noop


def change(step):
    return np.where(step.solved, 1000, 2 - step.length_after) - (2 - step.length_before)


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
@pytest.mark.parametrize(
    ("function", "table"),
    [
        (length, {"kind": "length", "noop_penalty": 2}),
        (change, {"kind": "length_change", "discount": 1}),
    ],
)
def test_a_function_gives_what_the_same_reward_in_rust_does(function, table, mode):
    autoreset, settings = {"autoreset_mode": mode}, SETTINGS | {"max_length": 7}
    every = [acgym.VectorEnv(20, reward=it, **autoreset, **settings) for it in (table, function)]
    every.append(
        gymnasium.make_vec(
            NAME, 20, "sync", autoreset, action_space="substitution", reward=function, **settings
        )
    )
    for envs in every:
        envs.reset(seed=0)
    rng = np.random.default_rng(0)
    for _ in range(20):
        actions = (rng.random((20, 196)) + every[0].action_masks()).argmax(axis=1)
        every[1] = pickle.loads(pickle.dumps(every[1]))
        native, batched, single = (envs.step(actions)[1].tolist() for envs in every)
        assert native == batched == single


@pytest.mark.parametrize("given", [1.0, [np.nan], ["1"], None])
def test_a_bad_reward_is_refused(given):
    env = acgym.Env(reward=lambda step: given, **SETTINGS)
    env.reset()
    with pytest.raises((TypeError, ValueError), match="reward function"):
        env.step(0)


def test_pinned_rows_stay_and_solved_rows_are_drawn_less():
    envs = gymnasium.make_vec(
        NAME,
        50,
        dataset=["xy, y", "AK(2)"],
        pinned=["AK(3)"],
        sampler="adaptive",
        max_steps=1,
        autoreset_mode="SameStep",
    )
    first, actions, rows = envs.reset(seed=0), np.full(50, 3), []
    for _ in range(40):
        twin, step = pickle.loads(pickle.dumps(envs)), envs.step(actions)
        assert data_equivalence(step, twin.step(actions), exact=True)
        assert acgym.parse(step[0][0]) == acgym.parse("AK(3)")
        rows.extend(step[4]["row"][1:])
    assert 0 < rows.count(0) < rows.count(1) / 5
    assert data_equivalence(envs.reset(seed=0), first, exact=True)
    with pytest.raises(ValueError, match="640 pinned rows"):
        acgym.VectorEnv(8, pinned="ms640", **SETTINGS)


@pytest.mark.parametrize("name", [NAME, "acgym/Stable-v0"])
def test_calls_and_pictures_agree_with_sync_vector_env(name):
    both = [
        gymnasium.make_vec(name, 2, mode, render_mode="rgb_array", **SETTINGS)
        for mode in (None, "sync")
    ]
    for envs in both:
        envs.reset(seed=0)
    for key in ("action_masks", "render", "render_mode", "action_space"):
        assert data_equivalence(both[0].call(key), both[1].get_attr(key))
    before = both[0].render()[0]
    both[0].step([0, 0])
    assert (before.shape, before.dtype) == ((320, 640, 3), np.uint8)
    assert (both[0].render()[0] != before).any()
