"""The Rust trainer, driven from Python."""

import json
import os
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from acgym import _native
from acgym._fingerprint import fingerprint
from acgym._model import Model, limit_candle_threads
from acgym._progress import Line
from acgym._reward import Reward, RewardFunction, Step, reward_table, rewards_of
from acgym._settings import thread_count

Metrics: TypeAlias = dict[str, float]
Callback: TypeAlias = Callable[[Metrics], object]


@dataclass(frozen=True, slots=True, kw_only=True)
class Run:
    """A run folder, as `train` left it."""

    path: Path
    summary: dict[str, Any]
    """Its ``summary.json``."""
    metrics: list[Metrics] = field(repr=False)
    """Each line of its ``metrics.jsonl``, from before a resume too."""

    @property
    def model(self) -> Model:
        """The solver in the folder."""
        return Model(self.path)


def train(
    config: str | os.PathLike[str] | None = None,
    *,
    set: Mapping[str, object] | None = None,
    out: str | os.PathLike[str] | None = None,
    reward: Reward = None,
    callback: Callback | None = None,
    resume: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Run:
    """Train as the ``train`` command does. Any exception, Ctrl-C too, first saves the run.

    Args:
        config: A TOML file, or the name of a shipped one, such as ``"drt_cpu"``. With ``resume``
            it is by default the run's own.
        set: Settings to override, under keys such as ``"ppo.total_steps"``.
        out: The run folder: by default ``runs/`` and the config's name.
        reward: The ``[reward]`` table, its ``kind``, a formula, or a function of a `Step`.
        callback: It gets each update's metrics, and stops the run by returning ``False``.
        resume: Go on from the folder's last checkpoint, or start if it has no run yet.
        threads: By default one for each core. No result depends on it.
        progress: Whether to show it: by default on a terminal or in a notebook.
    """
    config, out = _paths(config, out, resume)
    if not isinstance(set, Mapping | None):
        raise TypeError(f"set must be a dict, not {type(set)}")
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function, not {type(callback)}")
    settings = dict(_leaves(set or {}))
    if callable(reward):
        settings.setdefault("reward.function", fingerprint(reward))
    table = {"kind": "function"} if callable(reward) else reward_table(reward)
    for key, value in _leaves({"reward": table}):
        if settings.setdefault(key, value) != value:
            raise ValueError(f"{key} is {settings[key]!r} by set, but {value!r} by reward")
    overrides = [f"{key}={_written(key, value)}" for key, value in settings.items()]

    limit_candle_threads()
    listener = Listener(reward if callable(reward) else None, callback, Line(progress))
    try:
        _native.train(config, overrides, out, resume, thread_count(threads), listener)
    finally:
        listener.line.close()
    lines = (out / "metrics.jsonl").read_bytes().splitlines()
    summary = json.loads((out / "summary.json").read_bytes())
    return Run(path=out, summary=summary, metrics=[json.loads(line) for line in lines])


def _paths(
    config: str | os.PathLike[str] | None, out: str | os.PathLike[str] | None, resume: bool
) -> tuple[Path, Path]:
    """The config, and the run folder, which must not move if a callback changes directory."""
    if config is None:
        if out is None or not resume:
            raise TypeError("give a config, or resume=True and out")
        config = Path(out, "config.toml")
    config = Path(config)
    if not config.is_file() and config.as_posix() not in _native.shipped():
        names = ", ".join(name for name in _native.shipped() if not name.startswith("sweeps/"))
        raise FileNotFoundError(f"{config} is neither a file nor a shipped config: {names}")
    if out is None:
        own = resume and config.name == "config.toml" and (config.parent / "checkpoints").is_dir()
        out = config.parent if own else Path("runs", config.stem)
    return config, Path(out).absolute()


def _leaves(settings: Mapping[str, object], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _written(key: str, value: object, quoted: bool = False) -> str:
    """A value as ``--set`` takes it."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False) if quoted else os.fspath(value)
    if isinstance(value, int | float):
        return repr(value).lower()
    if isinstance(value, list | tuple):
        return f"[{', '.join(_written(key, item, quoted=True) for item in value)}]"
    raise TypeError(f"{key}: expected a number, text, a path or a list, not {type(value)}")


@dataclass
class Listener:
    """What the native trainer calls, on the thread that called `train`."""

    reward: RewardFunction | None
    callback: Callback | None
    line: Line
    first: tuple[int, float] | None = None
    """The steps and the time when training began."""

    def rewards(
        self,
        before: NDArray[np.int8],
        action: NDArray[np.int64],
        after: NDArray[np.int8],
        solved: NDArray[np.bool_],
        noop: NDArray[np.bool_],
    ) -> NDArray[np.float32]:
        assert self.reward is not None
        before, after = before.reshape(len(action), -1), after.reshape(len(action), -1)
        step = Step(before=before, action=action, after=after, solved=solved, noop=noop)
        return rewards_of(self.reward, step).astype(np.float32)

    def updated(self, line: str) -> bool:
        answer = self.callback(json.loads(line)) if self.callback is not None else None
        return answer is not False and answer is not np.False_

    def show(self, steps: int, total_steps: int, solved: int, rows: int) -> None:
        self.first = first_steps, start = self.first or (steps, time.perf_counter())
        rate = (steps - first_steps) / max(time.perf_counter() - start, 1e-9)
        score = f", solved {solved}/{rows}" if rows else ""
        self.line.show(f"step {steps:,} of {total_steps:,}, {rate:,.0f} steps/s{score}")

    def tell(self, status: str) -> None:
        self.line.tell(status)

    def warn(self, warning: str) -> None:
        warnings.warn(warning, stacklevel=3)
