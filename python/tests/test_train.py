"""The Rust trainer, driven from Python."""

import functools
import json
import multiprocessing
import os
import signal
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest

import acgym
from acgym._fingerprint import fingerprint

BATCH = 24 * 16
TINY = {
    "env": {"num_envs": 24, "max_length": 10, "max_steps": 12},
    "starts": {"pinned": "XyxYY, Xy", "dataset": "xyy, xyyy"},
    "model": {"blocks": 1, "heads": 2, "head_dim": 4, "policy_hidden": 8, "value_hidden": 8},
    "ppo": {"total_steps": 4 * BATCH, "rollout_steps": 16, "minibatches": 2},
}


@pytest.fixture(autouse=True)
def _away_from_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def train(out, more=None, **keywords):
    return acgym.train("drt_quick", set=TINY | (more or {}), out=out, **keywords)


def outcome(run):
    curves = [
        [point.get(tag) for tag in ("step", "charts/episodic_return")] for point in run.metrics
    ]
    return (run.path / "model.safetensors").read_bytes(), curves


def saved(out):
    with open(f"{out}/summary.json") as file:
        return json.load(file)["steps"]


def length(step):
    return np.where(step.solved, 1000, -step.length_after)


def test_a_run_has_its_summary_metrics_and_model(capsys):
    heard = []
    run = acgym.train("rewards/sparse", set=TINY, callback=heard.append, progress=True)
    assert run.path.parts[-2:] == ("runs", "sparse")
    assert (run.summary["steps"], run.summary["finished"]) == (4 * BATCH, True)
    assert heard == run.metrics
    assert [point["update"] for point in heard] == [1, 2, 3, 4]
    assert run.model.env["least_rotation"], "it comes from the config that this one extends"
    assert "step 1,536 of 1,536" in capsys.readouterr().err
    with pytest.raises(FileExistsError, match="resume=True"):
        acgym.train("rewards/sparse", set=TINY)


@pytest.mark.parametrize(
    "more", [{"env.overflow": "noop"}, {"env.action_space": "stable", "model.kind": "resnet"}]
)
def test_a_kind_a_formula_and_a_function_give_one_run(more):
    def mixed(step):
        return 0.1 * (step.length_before - step.length_after) + step.action % 3 - 0.7 * step.noop

    more = more | {"reward.cycle_penalty": 2.0}
    assert outcome(train("a", more, reward="length")) == outcome(train("b", more, reward=length))
    formula = "0.1 * (length_before - length_after) + action % 3 - 0.7 * noop"
    models = [outcome(train(out, more, reward=it))[0] for out, it in [("c", formula), ("d", mixed)]]
    assert models[0] == models[1]


def test_a_callback_stops_a_run_which_then_resumes():
    run = train("parts", reward=length, callback=lambda point: np.less(point["update"], 2))
    assert (run.summary["steps"], run.summary["finished"]) == (2 * BATCH, False)
    resumed = acgym.train(out="parts", resume=True, reward=length, threads=1)
    assert outcome(resumed) == outcome(train("straight", reward=length, threads=3))


def test_a_run_never_goes_on_with_another_reward():
    def weighted(weight):
        return lambda step: weight * step.solved

    train("run", reward=weighted(1), callback=lambda _: False)
    for keywords, message in [
        ({"out": "run", "resume": True}, "a config cannot hold one"),
        ({"config": "run/config.toml", "out": "again"}, "a config cannot hold one"),
        ({"out": "run", "resume": True, "reward": weighted(2)}, "function has changed"),
        ({"out": "run", "resume": True, "reward": "sparse"}, 'has "function"'),
    ]:
        with pytest.raises(ValueError, match=message):
            acgym.train(**keywords)
    assert (saved("run"), os.path.exists("again")) == (BATCH, False)
    vouched = {"reward.function": fingerprint(weighted(1))}
    assert acgym.train(out="run", resume=True, reward=weighted(2), set=vouched).summary["finished"]


def test_a_fingerprint_follows_code_and_values_but_not_layout():
    def of(source, **names):
        exec(source, names)
        return fingerprint(names["f"])

    plain = "def f(step): return g(step.action) * W.x"
    usual = {"g": lambda x: x + 1, "W": SimpleNamespace(x=1)}
    assert of(plain, **usual) == of(f"\n\n{plain}  # again", **usual, action=3)
    others = [
        of(plain, **usual),
        of(plain.replace("*", "+"), **usual),
        of(plain, **usual | {"g": lambda x: x + 2}),
        of(plain, **usual | {"W": SimpleNamespace(x=2)}),
        *(of(plain, **usual | {"W": type("W", (), {"x": it})}) for it in (1, 2)),
        *(fingerprint(functools.partial(length, weight=np.full(2, it))) for it in (1, 2)),
    ]
    assert len(set(others)) == len(others)


@pytest.mark.parametrize("place", ["reward", "callback", "signal"])
def test_an_exception_saves_the_run_and_goes_on(place):
    calls, caller = [], threading.current_thread()

    def reward(step):
        assert threading.current_thread() is caller
        calls.append(None)
        if len(calls) == 40 and place == "reward":
            raise KeyError("mine")
        if len(calls) == 40 and place == "signal":
            signal.raise_signal(signal.SIGINT)
        return length(step)

    def callback(point):
        if point["update"] == 2 and place == "callback":
            raise KeyError("mine")

    named = {"reward.function": "mine"}
    with pytest.raises(KeyboardInterrupt if place == "signal" else KeyError):
        train("run", named, reward=reward, callback=callback)
    assert saved("run") == 2 * BATCH
    resumed = train("run", named, reward=length, resume=True)
    assert outcome(resumed) == outcome(train("straight", reward="length"))


def test_other_threads_run_and_ctrl_c_stops_an_endless_run():
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])

    def start_timer(point):
        if point["update"] == 1:
            timer.start()

    with pytest.raises(KeyboardInterrupt):
        train("run", {"ppo.total_steps": 1e12}, callback=start_timer)
    assert saved("run") >= BATCH


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("kind", ["drt", "resnet"])
def test_a_forked_process_trains_too(kind):
    more = {"model.kind": kind}
    first = train("parent", more, reward=length, threads=2)
    child = multiprocessing.get_context("fork").Process(
        target=train, args=("child", more), kwargs={"reward": length, "threads": 2}, daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
    assert (first.path.parent / "child/model.safetensors").read_bytes() == outcome(first)[0]


def test_settings_need_not_be_text(tmp_path):
    (tmp_path / "true").write_text("xyy, xyyy")
    more = {
        "seed": np.int64(3),
        "ppo.total_steps": 1e2,
        "ppo.value_clip": float("inf"),
        "ppo.learning_rate": np.float64(1e-5),
        "env.merge_actions": np.True_,
        "starts.dataset": "true",
        "starts.pinned": tmp_path / "true",
    }
    config = (train("run", more).path / "config.toml").read_text().splitlines()
    assert {"seed = 3", "total_steps = 100", "value_clip = inf"} <= set(config)
    assert {"learning_rate = 0.00001", "merge_actions = true"} <= set(config)


@pytest.mark.parametrize(
    ("more", "keywords", "error", "message"),
    [
        ({"ppo.lerning_rate": 1}, {}, ValueError, "the nearest is `ppo.learning_rate`"),
        ({"seed": True}, {}, ValueError, "seed must be a whole number"),
        ({"seed": None}, {}, TypeError, "seed: expected a number"),
        ({"reward.kind": "sparse"}, {"reward": length}, ValueError, "'sparse' by set"),
        ({"reward.formula": "1"}, {"reward": length}, ValueError, "would not be used"),
        ({}, {"reward": "1 + solvd"}, ValueError, "character 5: unknown name `solvd`"),
        ({}, {"callback": 3}, TypeError, "callback must be a function"),
    ],
)
def test_bad_arguments_are_refused_before_any_work(more, keywords, error, message):
    with pytest.raises(error, match=message):
        train("run", more, **keywords)
    assert not os.listdir()


def test_a_missing_file_is_not_taken_for_a_shipped_config():
    with pytest.raises(FileNotFoundError, match="drt_cpu, drt_quick"):
        acgym.train("configs/drt_quick.toml")


@pytest.mark.parametrize("reward", ["1 / (solved - 1)", lambda step: 1e39 * step.solved])
def test_a_reward_that_is_not_finite_names_its_step(reward):
    with pytest.raises(ValueError, match=r"action \d+ leads from"):
        train("run", reward=reward)
