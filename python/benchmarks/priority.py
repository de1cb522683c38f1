"""What a priority in Python costs: greedy search of ms640 by total length, beside the built-in."""

import statistics
import time

import numpy as np

import acgym

RUNS = 3


def length(observations: np.ndarray) -> np.ndarray:
    return np.count_nonzero(observations, axis=1)


def length_by_einsum(observations: np.ndarray) -> np.ndarray:
    return np.einsum("ij->i", (observations != 0).view(np.int8))


rows = acgym.Dataset("ms640")
for priority in ("length", length, length_by_einsum):
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        results = acgym.solve_all(rows, "greedy", nodes=10_000, priority=priority, threads=1)
        times.append(time.perf_counter() - start)
    name, solved = getattr(priority, "__name__", "built-in"), sum(it.solved for it in results)
    print(f"{name}: {solved} solved in {statistics.median(times):.2f} s")
