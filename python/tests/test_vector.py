import copy
import re
import threading

import gymnasium
import numpy as np
import pytest
from gymnasium.error import ResetNeeded
from gymnasium.utils.env_checker import data_equivalence
from gymnasium.wrappers.vector import DictInfoToList, RecordEpisodeStatistics

import acgym

SUBSTITUTION, ELEMENTARY = "acgym/Substitution-v0", "acgym/Elementary-v0"
MODES = ["NextStep", "SameStep", "Disabled"]
# Random play solves the first rows often, and the last never.
ROWS = acgym.Dataset(["xy, y", "xyy, y", "xy, xyy", "yxY, yxx", "AK(2)"])
SETTINGS = {"dataset": ROWS, "max_length": 7, "max_steps": 7}


def both(name, num_envs, mode, **settings):
    settings, autoreset = SETTINGS | settings, {"autoreset_mode": mode}
    return (
        gymnasium.make_vec(name, num_envs, threads=2, **autoreset, **settings),
        gymnasium.make_vec(name, num_envs, "sync", vector_kwargs=autoreset, **settings),
    )


def mostly_legal(rng, masks):
    return (rng.random(masks.shape) + masks * (rng.random((len(masks), 1)) < 0.9)).argmax(axis=1)


def assert_same(ours, theirs):
    """The same keys, types, shapes and values."""
    assert ours[-1].keys() == theirs[-1].keys()
    # After a partial reset, Gymnasium has zeros for the environments that go on.
    for key in ("action_mask", "row"):
        going_on = ~theirs[-1][f"_{key}"]
        theirs[-1][key][going_on] = ours[-1][key][going_on]
    if "final_obs" in ours[-1]:
        ours[-1]["final_obs"] = np.asarray(ours[-1]["final_obs"])
    for key in ours[-1]:
        assert data_equivalence(ours[-1][key], theirs[-1][key], exact=True), key
    assert data_equivalence(ours, theirs, exact=True)


@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize(
    ("name", "num_envs", "settings"),
    [
        (SUBSTITUTION, 260, {}),
        (SUBSTITUTION, 9, {"overflow": "mask", "canonical": True, "reward": "length_change"}),
        (SUBSTITUTION, 30, {"max_steps": 1}),
        (ELEMENTARY, 30, {"reward": {"cycle_penalty": 3, "noop_penalty": 0.25}}),
        (ELEMENTARY, 30, {"action_space": "ac12", "overflow": "mask"}),
    ],
)
def test_agrees_with_sync_vector_env(name, num_envs, settings, mode):
    native, serial = both(name, num_envs, mode, **settings)
    assert type(native) is acgym.VectorEnv
    for attribute in ("observation_space", "action_space", "single_action_space", "metadata"):
        assert getattr(native, attribute) == getattr(serial, attribute)
    assert_same(native.reset(seed=5), serial.reset(seed=5))
    rng, ends = np.random.default_rng(0), np.zeros(2)
    for _ in range(40):
        actions = mostly_legal(rng, native.action_masks())
        ours = native.step(actions)
        assert_same(ours, serial.step(actions))
        assert native.call("last_proof") == serial.call("last_proof")
        _, _, terminated, truncated, info = ours
        assert (native.action_masks() == info["action_mask"]).all()
        assert info["action_mask"].any(axis=1).all()
        ends += terminated.sum(), truncated.sum()
        if mode == "Disabled" and (ended := terminated | truncated).any():
            assert_same(*(envs.reset(options={"reset_mask": ended}) for envs in (native, serial)))
    assert ends.all()
    assert_same(native.reset(), serial.reset())


def every_switch_and_reward():
    """Asked of the library, so that a new one is tested as soon as it exists."""
    defaults = acgym.Env(dataset=ROWS).settings["env"]
    with pytest.raises(ValueError, match="expected one of") as refusal:
        acgym.Env(dataset=ROWS, reward="which")
    kinds = re.findall(r"`(\w+)`", str(refusal.value))[1:]
    assert "sparse" in kinds
    switches = [{key: not value} for key, value in defaults.items() if isinstance(value, bool)]
    rewards = [kind for kind in kinds if kind not in ("formula", "function")]
    return switches + [{"reward": reward} for reward in [*rewards, "solved - moves"]]


@pytest.mark.filterwarnings("ignore:skipped")
@pytest.mark.parametrize("settings", every_switch_and_reward(), ids=str)
def test_every_switch_and_reward_gives_certificates(settings):
    rows = acgym.Dataset("ms640")[:150]
    envs = acgym.VectorEnv(256, dataset=rows, max_length=12, max_steps=10, **settings)
    _, info = envs.reset(seed=0)
    rng, solved = np.random.default_rng(0), 0
    for _ in range(40):
        _, _, terminated, _, info = envs.step(mostly_legal(rng, info["action_mask"]))
        assert (info["is_success"] == terminated).all()
        proofs = envs.last_proof()
        for env in np.flatnonzero(terminated):
            solved += acgym.verify(rows[info["row"][env]], proofs[env].certificate)
    assert solved
    assert copy.deepcopy(envs).render() == envs.render()


def test_resets_agree_with_sync_vector_env():
    native, serial = both(SUBSTITUTION, 4, "NextStep", render_mode="ansi")
    for seed, options in [
        ([3, 1, 2**70, 1], {}),
        ([None, 9, None, None], {}),
        (2**64 - 2, {"presentation": "xyx, xy"}),
        (None, {}),
        (4, {"reset_mask": np.array([True, False, False, True])}),
        (None, {}),
    ]:
        assert_same(*(envs.reset(seed=seed, options=dict(options)) for envs in (native, serial)))
        assert native.render() == serial.render()


def test_each_environment_can_be_given_its_start():
    rows = acgym.Dataset("ms640")
    observations, _ = acgym.VectorEnv(640, dataset=ROWS).reset(options={"presentations": rows})
    assert list(map(acgym.parse, observations)) == [row.relators for row in rows]


def test_unseeded_environments_differ_and_can_be_repeated():
    first, second = (acgym.VectorEnv(20, dataset="ms640") for _ in range(2))
    rows = first.reset()[1]["row"]
    assert len(set(rows)) > 10
    assert (second.reset()[1]["row"] != rows).any()
    assert (second.reset(seed=first.np_random_seed)[1]["row"] == rows).all()


@pytest.mark.parametrize("mode", MODES[:2])
def test_wrappers_see_whole_episodes_and_their_certificates(mode):
    envs = gymnasium.make_vec(SUBSTITUTION, 50, autoreset_mode=mode, reward="sparse", **SETTINGS)
    envs = DictInfoToList(RecordEpisodeStatistics(envs))
    envs.reset(seed=0)
    rng, solved = np.random.default_rng(0), 0
    for _ in range(7):
        *_, infos = envs.step(mostly_legal(rng, envs.unwrapped.action_masks()))
        for info, proof in zip(infos, envs.unwrapped.last_proof(), strict=True):
            if "episode" not in info:
                continue
            last = info.get("final_info", info)
            assert info["episode"]["r"] == 1000 * last["is_success"]
            assert last["is_success"] == (proof is not None)
            if last["is_success"]:
                assert proof.start == ROWS[last["row"]].relators
                solved += acgym.verify(*proof)
            else:
                assert info["episode"]["l"] == 7
    assert solved > 10


@pytest.mark.parametrize("mode", MODES[:2])
def test_results_belong_to_the_caller(mode):
    envs, twin = (acgym.VectorEnv(8, autoreset_mode=mode, **SETTINGS) for _ in range(2))
    kept, copies = [envs.reset(seed=0)], [twin.reset(seed=0)]
    rng = np.random.default_rng(0)
    for _ in range(20):
        actions = mostly_legal(rng, envs.action_masks())
        kept.append(envs.step(actions))
        scribbled = twin.step(actions)
        copies.append(copy.deepcopy(scribbled))
        for array in (*scribbled[:4], scribbled[4]["action_mask"]):
            array.fill(1)
    assert data_equivalence(kept, copies, exact=True)


@pytest.mark.parametrize(
    "form", [list, np.uint8, np.int32, lambda a: np.array(a, ">i2"), lambda a: np.repeat(a, 2)[::2]]
)
def test_actions_may_be_integers_in_any_form(form):
    envs = gymnasium.make_vec(ELEMENTARY, 2, dataset="xy, y")
    envs.reset()
    assert list(map(acgym.parse, envs.step(form([3, 1]))[0])) == [("x", "y"), ("xy", "Y")]


@pytest.mark.parametrize(
    ("actions", "error", "message"),
    [
        ([0, 0], ValueError, r"shape \(3,\), not \(2,\)"),
        ([[0], [0], [0]], ValueError, "shape"),
        (0, ValueError, "shape"),
        ([0.0, 0.0, 0.0], TypeError, "integers, not float64"),
        ([True, False, True], TypeError, "integers, not bool"),
        ([0, 0, 14], ValueError, "no action 14"),
        ([0, 0, -1], ValueError, "no action -1"),
        ([0, 0, 2**32], ValueError, "no action 4294967296"),
    ],
)
def test_bad_actions_change_nothing(actions, error, message):
    envs = gymnasium.make_vec(ELEMENTARY, 3, **SETTINGS)
    envs.reset()
    before = envs.render()
    with pytest.raises(error, match=message):
        envs.step(actions)
    assert envs.render() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"seed": [1]}, "1 seeds for 2"),
        ({"options": {"reset_mask": [0, 1]}}, "2 booleans"),
        ({"options": {"presentations": ["AK(2)"]}}, "1 presentations for 2"),
        ({"options": {"presentations": ["xyx, xy", "xx, y"]}}, r"\(xx, y\): the determinant"),
        ({"options": {"presentations": ROWS[:2], "presentation": "AK(2)"}}, "not both"),
    ],
)
def test_a_bad_reset_changes_nothing(arguments, message):
    envs = acgym.VectorEnv(2, **SETTINGS)
    envs.reset()
    before = envs.render()
    with pytest.raises(ValueError, match=message):
        envs.reset(**arguments)
    assert envs.render() == before


@pytest.mark.parametrize(
    "settings",
    [
        {"num_envs": 0},
        {"num_envs": 10**12},
        {"threads": 0},
        {"threads": -1},
        {"autoreset_mode": "next"},
        {"max_episode_steps": 5},
    ],
)
def test_bad_settings_are_refused_by_name(settings):
    with pytest.raises(ValueError, match=next(iter(settings))):
        acgym.VectorEnv(**SETTINGS, **settings)


def test_a_reset_is_needed_first_and_without_autoreset():
    envs = acgym.VectorEnv(2, autoreset_mode="Disabled", dataset="AK(2)", max_episode_steps=1)
    with pytest.raises(ResetNeeded):
        envs.step([0, 0])
    with pytest.raises(ResetNeeded):
        envs.reset(options={"reset_mask": [True, False]})
    envs.reset()
    envs.step([0, 0])
    envs.reset(options={"reset_mask": [True, False]})
    with pytest.raises(ResetNeeded):
        envs.step([0, 0])


def test_python_runs_during_a_step():
    """Only if a step releases the GIL can another thread find the environments in use."""
    envs = acgym.VectorEnv(4096, threads=1, **SETTINGS)
    envs.reset()
    actions, seen = np.zeros(4096, int), threading.Event()

    def step():
        for _ in range(2000):
            if not seen.is_set():
                envs.step(actions)

    stepper = threading.Thread(target=step)
    stepper.start()
    while stepper.is_alive():
        try:
            envs.render()
        except RuntimeError:
            seen.set()
            stepper.join()
    assert seen.is_set()
