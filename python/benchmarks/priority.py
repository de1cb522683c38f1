"""What a priority in Python costs: greedy search of ms640 by total length, beside the built-in."""

import itertools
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
for threads, priority in itertools.product((1, 2), ("length", length, length_by_einsum)):
    times = []
    for _ in range(RUNS):
        start = time.perf_counter()
        results = acgym.solve_all(rows, "greedy", nodes=10_000, priority=priority, threads=threads)
        times.append(time.perf_counter() - start)
    name, solved = getattr(priority, "__name__", "built-in"), sum(it.solved for it in results)
    print(f"{name}, threads={threads}: {solved} solved in {statistics.median(times):.2f} s")
