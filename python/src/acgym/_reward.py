"""Rewards that are written in Python."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True, slots=True, kw_only=True)
class Step:
    """What a reward function is given. Each array has a row for each environment, even for one."""

    before: NDArray[np.int8]
    action: NDArray[np.int64]
    after: NDArray[np.int8]
    solved: NDArray[np.bool_]
    noop: NDArray[np.bool_]

    @property
    def length_before(self) -> NDArray[np.intp]:
        """The letters in all relators before the step."""
        return np.asarray(np.count_nonzero(self.before, axis=1))

    @property
    def length_after(self) -> NDArray[np.intp]:
        """The letters in all relators after the step."""
        return np.asarray(np.count_nonzero(self.after, axis=1))


RewardFunction: TypeAlias = Callable[[Step], ArrayLike]
Reward: TypeAlias = Mapping[str, Any] | str | RewardFunction | None


def reward_table(reward: Mapping[str, Any] | str | None) -> dict[str, Any]:
    """The ``[reward]`` table that a name, a formula or a dict stands for."""
    if isinstance(reward, str):
        reward = {"kind" if reward.isidentifier() else "formula": reward}
    if not isinstance(reward, Mapping | None):
        raise TypeError(
            f"reward is the name of a kind, a dict, a formula or a function, not {type(reward)}"
        )
    reward = dict(reward or {})
    return {"kind": "formula"} | reward if "formula" in reward else reward


def rewards_of(function: RewardFunction, step: Step) -> NDArray[np.float64]:
    rewards = np.asarray(function(step))
    if rewards.dtype.kind not in "biuf":
        raise TypeError(f"the reward function must give numbers, not {rewards.dtype}")
    if rewards.shape != step.solved.shape:
        raise ValueError(
            f"the reward function must give the shape {step.solved.shape}, not {rewards.shape}"
        )
    rewards = rewards.astype(np.float64)
    # The trainer holds rewards in 32 bits.
    finite = np.abs(rewards) <= np.finfo(np.float32).max
    if not finite.all():
        env = finite.argmin()
        raise ValueError(
            f"the reward function gave {rewards[env]}, where action {step.action[env]} leads from "
            f"{step.before[env].tolist()} to {step.after[env].tolist()}"
        )
    return rewards
