"""Trained networks."""

import json
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acgym import _native
from acgym._settings import thread_count


def limit_candle_threads() -> None:
    """Candle's own threads would compete with ours, and a forked process would wait for them."""
    os.environ["CANDLE_NUM_THREADS"] = "1"


class Model:
    """The built-in model, or that of a file or a run folder. It runs on the CPU."""

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        if path is not None:
            os.stat(os.fspath(path))  # So that a missing file is an OSError.
        limit_candle_threads()
        self._native = _native.Model(path)

    @property
    def env(self) -> dict[str, Any]:
        """The keywords that make the environment that it was trained in."""
        table: dict[str, Any] = json.loads(self._native.settings())
        del table["num_envs"]
        return table

    def evaluate(
        self, observations: ArrayLike, *, threads: int | None = None
    ) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
        """For a batch of observations, the probability of every action, and the values."""
        given = np.asarray(observations)
        if given.dtype.kind not in "iuf":
            raise TypeError(f"observations must be numbers, not {given.dtype}")
        if given.ndim != 2:
            raise ValueError(f"expected a row for each observation, not the shape {given.shape}")
        if not np.isin(given, np.arange(-8, 9)).all():
            raise ValueError("the letters of an observation are whole numbers from -8 to 8")
        return self._native.evaluate(given.astype(np.int8), thread_count(threads))
