"""What the single and the vector environment share: the native state, and how it is made."""

import copy
import json
import warnings
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeVar

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from acgym import _native
from acgym._dataset import Dataset, Relators, Source
from acgym._picture import picture
from acgym._reward import Reward, RewardFunction, Step, reward_table, rewards_of
from acgym._settings import table, thread_count

# Version 2 adds pinned rows, the adaptive sampler and reward functions.
PICKLE_VERSION = 2
METADATA: dict[str, Any] = {"render_modes": ["ansi", "rgb_array"], "render_fps": 4}
# Gymnasium's `np_random_seed` once a generator has been assigned to `np_random`.
ASSIGNED = -1

_Env = TypeVar("_Env")


class Proof(NamedTuple):
    """What a solved episode proves, as `verify` takes it."""

    start: Relators
    """The relators as they were written."""
    certificate: list[int]
    """The elementary moves from there, already replayed."""


class Episodes:
    """Native environments that can be pickled and copied, in mid-episode too."""

    def __init__(
        self,
        dataset: Source,
        env: Mapping[str, Any],
        reward: Reward,
        threads: int | None,
    ) -> None:
        self.function: RewardFunction | None = reward if callable(reward) else None
        reward = {} if callable(reward) else reward_table(reward)
        # For the function: the latest observations, and which episodes ended with them.
        self.latest: tuple[NDArray[np.int8], NDArray[np.bool_]] | None = None
        self.pinned = Dataset([])
        self.dataset = Dataset(dataset)
        self.threads = thread_count(threads)
        self.native = _native.Environments(
            self.dataset._rows, table(env), table(reward), self.threads
        )

    def warn_of_skipped_rows(self) -> None:
        for sentence in self.native.skipped:
            warnings.warn(sentence, stacklevel=3)

    def pin(self, source: Source) -> list[str]:
        """Give the first environments a row each, and say why any rows were skipped."""
        rows = Dataset(source)
        positions, skipped = self.native.pin(rows._rows)
        self.pinned = Dataset(rows[position] for position in positions)
        return skipped

    def draw_from(self, generator: np.random.Generator) -> None:
        """Let the generator decide the next rows."""
        self.native.seed(int(generator.integers(2**64, dtype=np.uint64)))

    def reset(self, resets: list[tuple[int, int | None, Any]]) -> "_native._Shown":
        shown = self.native.reset(resets)
        if self.function is not None:
            if self.latest is None:
                self.latest = shown[0].copy(), np.zeros(len(resets), np.bool_)
            envs = [env for env, _, _ in resets]
            self.latest[0][envs], self.latest[1][envs] = shown[0], False
        return shown

    def step(self, actions: NDArray[np.int64], autoreset: bool) -> "_native._Stepped":
        shown, rewards, flags = self.native.step(actions, autoreset)
        if self.function is not None and self.latest is not None:
            (before, restarted), (terminated, truncated, _, noop, solved) = self.latest, flags
            self.latest = shown[0].copy(), terminated | truncated
            step = Step(
                before=before,
                action=actions,
                after=shown[0].copy(),
                solved=solved.copy(),
                noop=noop.copy(),
            )
            rewards = np.where(restarted, 0.0, rewards_of(self.function, step))
        return shown, rewards, flags

    def proofs(self) -> tuple[Proof | None, ...]:
        return tuple(proof and Proof(tuple(proof[0]), proof[1]) for proof in self.native.proofs())

    def with_limit(self, max_steps: int) -> "Episodes":
        """A copy whose episodes are truncated after this many steps."""
        state, twin = self.__getstate__(), Episodes.__new__(Episodes)
        state["env"]["max_steps"] = max_steps
        twin.__setstate__(state)
        return twin

    def render(self, mode: str | None) -> list[Any]:
        if mode != "rgb_array":
            return self.native.render()
        generators = self.native.sizes()[1]
        return [picture(seen.reshape(generators, -1)) for seen in self.native.show()[0]]

    def settings(self) -> dict[str, dict[str, Any]]:
        tables: dict[str, dict[str, Any]] = json.loads(self.native.settings)
        return tables if self.function is None else tables | {"reward": {"function": self.function}}

    def single_spaces(self) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
        """The observation space and the action space of one environment."""
        tokens, generators, actions = self.native.sizes()
        return spaces.Box(-generators, generators, (tokens,), np.int8), spaces.Discrete(actions)

    def __getstate__(self) -> dict[str, Any]:
        state: dict[str, Any] = {
            "version": 1,
            "dataset": self.dataset,
            **self.settings(),
            "threads": self.threads,
            "episodes": self.native.save(),
        }
        tallies = self.native.tallies()
        if self.pinned or tallies is not None or self.function is not None:
            state.update(version=2, pinned=self.pinned, tallies=tallies, latest=self.latest)
            state["reward"] = state["reward"] if self.function is None else self.function
        return state

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > PICKLE_VERSION:
            raise ValueError(f"this pickle has version {state['version']}: it needs a newer acgym")
        Episodes.__init__(self, state["dataset"], state["env"], state["reward"], state["threads"])
        self.native.restore(state["episodes"])
        self.pin(state.get("pinned", []))
        self.latest = copy.deepcopy(state.get("latest"))
        if state.get("tallies") is not None:
            self.native.adapt(state["tallies"])


def shallow_copy(env: _Env) -> _Env:
    """A copy that shares nothing that a step or a reset changes."""
    twin, state = object.__new__(type(env)), vars(env)
    vars(twin).update(
        state,
        _episodes=copy.copy(state["_episodes"]),
        _np_random=copy.deepcopy(state.get("_np_random")),
    )
    return twin


def one_limit(max_steps: int | None, max_episode_steps: int | None) -> int | None:
    """The limit that our name for it and Gymnasium's agree on, or None if neither is given."""
    # Gymnasium's way to ask for no `TimeLimit` around the environment.
    if max_episode_steps == -1:
        if max_steps is None:
            raise ValueError(
                "max_episode_steps is -1, but every episode has a limit: give one up to 1,000,000"
            )
        return max_steps
    if max_steps is None:
        return max_episode_steps
    if max_episode_steps not in (None, max_steps):
        raise ValueError(
            f"max_steps={max_steps} and max_episode_steps={max_episode_steps} name one limit: "
            "give only one, or give both the same number to replace the limit of a spec"
        )
    return max_steps


def checked_actions(actions: object, shape: tuple[int, ...]) -> NDArray[np.int64]:
    """A flat copy. Floats are refused, not rounded: they are likelier logits than actions."""
    array = np.asarray(actions)
    if array.dtype.kind not in "iu":
        raise TypeError(f"actions must be integers, not {array.dtype}")
    if array.shape != shape:
        raise ValueError(f"expected actions of shape {shape}, not {array.shape}")
    return array.astype(np.int64).reshape(-1)


def checked_options(options: Mapping[str, Any] | None, *known: str) -> Mapping[str, Any]:
    if not isinstance(options, Mapping | None):
        raise TypeError(f"options must be a dict, not {type(options)}")
    for key in options or {}:
        if key not in known:
            raise ValueError(f"unknown option {key!r}: reset takes {', '.join(known)}")
    return options or {}


def checked_render_mode(render_mode: str | None) -> str | None:
    if render_mode not in (None, *METADATA["render_modes"]):
        raise ValueError(f"render_mode is 'ansi' or 'rgb_array', not {render_mode!r}")
    return render_mode


def native_seed(seed: int) -> int:
    """Gymnasium's seeds have any number of bits."""
    return seed % 2**64
