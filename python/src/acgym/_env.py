"""One environment."""

from collections.abc import Mapping
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

from acgym._dataset import Dataset, Source, parse
from acgym._episodes import (
    METADATA,
    Episodes,
    checked_actions,
    checked_options,
    checked_render_mode,
    native_seed,
)


class Env(gymnasium.Env[NDArray[np.int8], int | np.integer[Any]]):
    """A presentation to trivialise.

    Args:
        dataset: What episodes start from, uniformly: a `Dataset` or its source.
        reward: The ``[reward]`` table of a config, or just its ``kind``.
        render_mode: ``"ansi"`` or None. `render` gives text either way.
        **settings: The keys of the ``[env]`` table, such as ``action_space`` and ``max_steps``.

    The ``info`` of every reset and step has ``action_mask``, ``row``, ``illegal_action``, ``noop``
    and ``is_success``. That of a step that solves also has ``start`` and ``certificate``.
    """

    metadata = METADATA

    def __init__(
        self,
        *,
        dataset: Source = "ac19",
        reward: Mapping[str, Any] | str | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        if "num_envs" in settings:
            raise ValueError("num_envs is for gymnasium.make_vec")
        self.render_mode = checked_render_mode(render_mode)
        self._episodes = Episodes(dataset, {**settings, "num_envs": 1}, reward, threads=1)
        self._episodes.warn_of_skipped_rows()
        self.observation_space, self.action_space = self._episodes.single_spaces()
        self._seeded = False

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
        reseed = None if seed is None and self._seeded else native_seed(self.np_random_seed)
        observations, masks, rows = self._episodes.native.reset([(0, reseed, relators)])
        self._seeded = True
        return observations[0], _info(masks[0], rows.item())

    def step(
        self, action: int | np.integer[Any]
    ) -> tuple[NDArray[np.int8], float, bool, bool, dict[str, Any]]:
        """Take an action. One that is illegal in this state is a no-op."""
        shown, rewards, flags, proofs = self._episodes.native.step(
            checked_actions(action, ()), autoreset=False
        )
        observations, masks, rows = shown
        terminated, truncated, illegal, noop = (flag.item() for flag in flags)
        info = _info(masks[0], rows.item(), illegal, noop)
        for _, start, certificate in proofs:
            info.update(is_success=True, start=tuple(start), certificate=certificate)
        return observations[0], rewards.item(), terminated, truncated, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are legal, as sb3-contrib asks for it."""
        return self._episodes.native.show()[1].reshape(-1).view(np.bool_)

    def render(self) -> str:
        """The step, the total length and the relators, on one line."""
        return self._episodes.native.render()[0]


def _info(
    mask: NDArray[np.int8], row: int, illegal: bool = False, noop: bool = False
) -> dict[str, Any]:
    return {
        "action_mask": mask,
        "row": row,
        "illegal_action": illegal,
        "noop": noop,
        "is_success": False,
    }
