"""Steps a second of the native vector environment, beside Gymnasium's SyncVectorEnv.

Both replay the same random legal actions, which are chosen before the clock starts. Every step
returns a dense mask.
"""

import argparse
import statistics
import time
from typing import Any

import gymnasium
import numpy as np
from numpy.typing import NDArray

import acgym


def legal_actions(envs: gymnasium.vector.VectorEnv, steps: int) -> list[NDArray[np.int64]]:
    rng, played = np.random.default_rng(0), []
    _, info = envs.reset(seed=0)
    for _ in range(steps):
        mask = info["action_mask"].view(np.bool_)
        counts = np.count_nonzero(mask, axis=1)
        chosen = np.flatnonzero(mask)[np.cumsum(counts) - 1 - rng.integers(counts)]
        played.append(chosen % mask.shape[1])
        *_, info = envs.step(played[-1])
    return played


def rate(envs: gymnasium.vector.VectorEnv, played: list[NDArray[np.int64]], runs: int) -> float:
    """The median over runs."""
    rates = []
    for _ in range(runs):
        envs.reset(seed=0)
        start = time.perf_counter()
        for actions in played:
            _kept = envs.step(actions)
        rates.append(len(played) * envs.num_envs / (time.perf_counter() - start))
    return statistics.median(rates)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--envs", type=int, default=1024)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--steps", type=int, default=200, help="of each environment, in a run")
    args = parser.parse_args()

    print(f"acgym {acgym.__version__}, {args.envs} environments, {args.threads} threads")
    print("| environment | autoreset | native | `SyncVectorEnv` |\n|---|---|---|---|")
    for name in ("acgym/Elementary-v0", "acgym/Substitution-v0"):
        for mode in ("NextStep", "SameStep"):
            autoreset: dict[str, Any] = {"autoreset_mode": mode}
            native = gymnasium.make_vec(name, args.envs, threads=args.threads, **autoreset)
            serial = gymnasium.make_vec(name, args.envs, "sync", vector_kwargs=autoreset)
            played = legal_actions(native, args.steps)
            fast, slow = rate(native, played, runs=7), rate(serial, played, runs=1)
            print(f"| `{name}` | {mode} | {fast:,.0f} | {slow:,.0f} |")


if __name__ == "__main__":
    main()
