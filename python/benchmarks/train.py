"""What a formula and a NumPy reward cost the trainer, beside the `train` command's built-in reward.

All three make the same run. The speed is over the updates, and is the median of the rounds.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import acgym

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--train", default="train", help="the command")
parser.add_argument("--config", default="drt_cpu")
parser.add_argument("--steps", type=int, default=200_000)
parser.add_argument("--rounds", type=int, default=3)
parser.add_argument("--threads", type=int, default=2)
arguments = parser.parse_args()
SETTINGS = {"ppo.total_steps": arguments.steps, "reward.bonus": 1000}


def length(step: acgym.Step) -> np.ndarray:
    return np.where(step.solved, 1000, -step.length_after)


def command(out: Path, reward: str) -> None:
    settings = [f"--set={key}={value}" for key, value in SETTINGS.items()] + [f"--set={reward}"]
    flags = [f"--config={arguments.config}", f"--out={out}", f"--threads={arguments.threads}"]
    subprocess.run([arguments.train, *flags, *settings], check=True, capture_output=True)


WAYS = {
    "built in": lambda out: command(out, "reward.kind=length"),
    "formula": lambda out: command(out, "reward.formula=bonus if solved else -length_after"),
    "NumPy": lambda out: acgym.train(
        arguments.config, set=SETTINGS, out=out, reward=length, threads=arguments.threads
    ),
}
speeds, models = {name: [] for name in WAYS}, set()
for _ in range(arguments.rounds):
    for name, way in WAYS.items():
        with tempfile.TemporaryDirectory() as out:
            way(Path(out))
            summary = json.loads(Path(out, "summary.json").read_text())
            speeds[name].append(summary["steps"] / summary["seconds"])
            models.add(Path(out, "model.safetensors").read_bytes())
assert len(models) == 1, "the runs differ"
for name, each in speeds.items():
    speed = statistics.median(each)
    print(f"{name}: {speed:,.0f} steps/s, {speed / statistics.median(speeds['built in']):.2f}")
