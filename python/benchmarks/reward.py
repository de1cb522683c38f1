"""What a reward in Python costs: steps a second beside the same reward in Rust."""

import statistics
import time

import numpy as np

import acgym

ENVS, STEPS, RUNS = 1024, 90, 7


def length(step: acgym.Step) -> np.ndarray:
    return np.where(step.solved, 1000, -step.length_after)


def speed(envs: acgym.VectorEnv, plan: list[np.ndarray]) -> float:
    envs.reset(seed=0)
    start = time.perf_counter()
    for actions in plan:
        envs.step(actions)
    return ENVS * STEPS / (time.perf_counter() - start)


both = [acgym.VectorEnv(ENVS, dataset="ms640", reward=it, threads=1) for it in ("length", length)]
rng, plan, masks = np.random.default_rng(0), [], both[0].reset(seed=0)[1]["action_mask"]
for _ in range(STEPS):
    plan.append((rng.random(masks.shape, np.float32) * masks).argmax(axis=1))
    masks = both[0].step(plan[-1])[4]["action_mask"]
runs = [[speed(envs, plan) for envs in both] for _ in range(RUNS)]
for name, speeds in zip(("Rust", "Python"), zip(*runs, strict=True), strict=True):
    print(f"{name}: {statistics.median(speeds):,.0f} steps a second")
