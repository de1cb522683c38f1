"""What the single and the vector environment share: the native state, and how it is made."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from acgym import _native
from acgym._dataset import Dataset, Source
from acgym._settings import table, thread_count

PICKLE_VERSION = 1
METADATA: dict[str, Any] = {"render_modes": ["ansi"], "render_fps": 4}


class Episodes:
    """Native environments that can be pickled and copied, in mid-episode too."""

    def __init__(
        self,
        dataset: Source,
        env: Mapping[str, Any],
        reward: Mapping[str, Any] | str | None,
        threads: int | None,
    ) -> None:
        if isinstance(reward, str):
            reward = {"kind": reward}
        if not isinstance(reward, Mapping | None):
            raise TypeError(f"reward is the name of a kind or a dict, not {type(reward)}")
        self.dataset = Dataset(dataset)
        self.threads = thread_count(threads)
        self.native = _native.Environments(
            self.dataset._rows, table(env), table(reward or {}), self.threads
        )

    def warn_of_skipped_rows(self) -> None:
        for sentence in self.native.skipped:
            warnings.warn(sentence, stacklevel=3)

    def settings(self) -> dict[str, dict[str, Any]]:
        tables: dict[str, dict[str, Any]] = json.loads(self.native.settings)
        return tables

    def single_spaces(self) -> tuple[spaces.Space[Any], spaces.Space[Any]]:
        """The observation space and the action space of one environment."""
        tokens, generators, actions = self.native.sizes()
        return spaces.Box(-generators, generators, (tokens,), np.int8), spaces.Discrete(actions)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "dataset": self.dataset,
            **self.settings(),
            "threads": self.threads,
            "episodes": self.native.save(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise ValueError(f"this pickle has version {state['version']}: it needs a newer acgym")
        Episodes.__init__(self, state["dataset"], state["env"], state["reward"], state["threads"])
        self.native.restore(state["episodes"])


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
    if render_mode not in (None, "ansi"):
        raise ValueError(f"the only render_mode is 'ansi', not {render_mode!r}")
    return render_mode


def native_seed(seed: int) -> int:
    """Gymnasium's seeds have any number of bits."""
    return seed % 2**64
