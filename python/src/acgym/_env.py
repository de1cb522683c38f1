"""One environment."""

import dataclasses
import sys
from types import FrameType
from typing import Any

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from numpy.typing import NDArray

from acgym._dataset import Dataset, Source, parse
from acgym._episodes import (
    ASSIGNED,
    METADATA,
    Episodes,
    Proof,
    checked_actions,
    checked_options,
    checked_render_mode,
    native_seed,
    one_limit,
    shallow_copy,
)
from acgym._reward import Reward


class Env(gymnasium.Env[NDArray[np.int8], int | np.integer[Any]]):
    """A presentation to trivialise.

    Args:
        dataset: What episodes start from, uniformly: a `Dataset` or its source.
        reward: The ``[reward]`` table of a config, its ``kind``, a formula, or a function of
            a `Step`.
        render_mode: ``"rgb_array"`` for pictures. With ``"ansi"`` or None, `render` gives text.
        **settings: The keys of the ``[env]`` table, such as ``action_space`` and ``max_steps``.

    The ``info`` of every reset and step has ``action_mask``, ``row``, ``illegal_action``, ``noop``
    and ``is_success``. After a success, `last_proof` has the certificate.
    """

    metadata = METADATA
    # The limit on steps that was asked for, if one was.
    _limit: int | None = None

    __copy__ = shallow_copy

    def __init__(
        self,
        *,
        dataset: Source = "ac19",
        reward: Reward = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        if "num_envs" in settings:
            raise ValueError("num_envs is for gymnasium.make_vec")
        self._limit = settings.get("max_steps")
        self.render_mode = checked_render_mode(render_mode)
        self._episodes = Episodes(dataset, {**settings, "num_envs": 1}, reward, threads=1)
        self._episodes.warn_of_skipped_rows()
        self.observation_space, self.action_space = self._episodes.single_spaces()
        self._seeded = False

    @property
    def spec(self) -> EnvSpec | None:
        """How ``gymnasium.make`` made it, with ``max_steps`` as ``max_episode_steps``."""
        # Under its own name, where older pickles have it.
        spec: EnvSpec | None = vars(self).get("spec")
        return spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        self._limit = one_limit(self._limit, _limit_of_make(sys._getframe(1)))
        if self._limit is not None and self._limit != self.settings["env"]["max_steps"]:
            self._episodes = self._episodes.with_limit(self._limit)
        limit = self.settings["env"]["max_steps"]
        vars(self)["spec"] = spec and dataclasses.replace(spec, max_episode_steps=limit)

    @property
    def dataset(self) -> Dataset:
        """The rows that ``info["row"]`` counts."""
        return self._episodes.dataset

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        """The ``env`` and ``reward`` tables, with their defaults filled in."""
        return self._episodes.settings()

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.int8], dict[str, Any]]:
        """Start from ``options["presentation"]``, or else from a random row."""
        start = checked_options(options, "presentation").get("presentation")
        relators = None if start is None else parse(start)
        super().reset(seed=seed)
        reseed = None
        if self._np_random_seed == ASSIGNED:
            self._episodes.draw_from(self.np_random)
        elif seed is not None or not self._seeded:
            reseed = native_seed(self.np_random_seed)
        observations, masks, rows = self._episodes.reset([(0, reseed, relators)])
        self._seeded = True
        return observations[0], _info(masks[0], rows.item())

    def step(
        self, action: int | np.integer[Any]
    ) -> tuple[NDArray[np.int8], float, bool, bool, dict[str, Any]]:
        """Take an action. One that is illegal in this state is a no-op."""
        shown, rewards, flags = self._episodes.step(checked_actions(action, ()), autoreset=False)
        observations, masks, rows = shown
        terminated, truncated, illegal, noop, solved = (flag.item() for flag in flags)
        info = _info(masks[0], rows.item(), illegal, noop, solved)
        return observations[0], rewards.item(), terminated, truncated, info

    def last_proof(self) -> Proof | None:
        """The proof from the latest episode to end, if that was solved. A reset keeps it."""
        return self._episodes.proofs()[0]

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal, as sb3-contrib asks for it."""
        return self._episodes.native.show()[1].reshape(-1).view(np.bool_)

    def render(self) -> Any:
        """A line with the step, the total length and the relators, or a picture of their rings."""
        return self._episodes.render(self.render_mode)[0]


def _limit_of_make(caller: FrameType) -> int | None:
    """The ``max_episode_steps`` of the ``gymnasium.make`` that is setting our spec, if one is.

    It tells only the ``TimeLimit`` that it wraps us in, which could shorten our episodes but never
    lengthen them. There is no other way to learn the number.
    """
    if caller.f_code is not getattr(gymnasium.envs.registration.make, "__code__", None):
        return None
    limit: int | None = caller.f_locals.get("max_episode_steps")
    if limit is None:
        limit = getattr(caller.f_locals.get("env_spec"), "max_episode_steps", None)
    return limit


def _info(
    mask: NDArray[np.int8],
    row: int,
    illegal: bool = False,
    noop: bool = False,
    solved: bool = False,
) -> dict[str, Any]:
    return {
        "action_mask": mask,
        "row": row,
        "illegal_action": illegal,
        "noop": noop,
        "is_success": solved,
    }
