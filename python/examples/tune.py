"""Tunes PPO with Optuna, and prunes the trials that fall behind. It needs `pip install optuna`.

The score is the seen one, on the rows that are trained on.
"""

import argparse
import time

import optuna

import acgym

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--trials", type=int, default=12)
parser.add_argument("--steps", type=float, default=200_000, help="the most in one trial")
parser.add_argument("--out", default=time.strftime("runs/tune-%Y%m%d-%H%M%S"))
arguments = parser.parse_args()


def objective(trial: optuna.Trial) -> int:
    def prune(metrics: dict[str, float]) -> None:
        trial.report(metrics["benchmark/solved"], int(metrics["update"]))
        if trial.should_prune():
            raise optuna.TrialPruned  # The run is saved first.

    settings = {
        "ppo.total_steps": arguments.steps,
        "ppo.learning_rate": trial.suggest_float("learning_rate", 1e-4, 1e-2, log=True),
        "ppo.entropy_coefficient": trial.suggest_float("entropy", 1e-3, 1e-1, log=True),
    }
    out = f"{arguments.out}/trial-{trial.number}"
    run = acgym.train("drt_cpu", set=settings, out=out, callback=prune)
    return int(run.summary["benchmark_solved"])


study = optuna.create_study(
    direction="maximize",
    sampler=optuna.samplers.TPESampler(seed=0),
    pruner=optuna.pruners.MedianPruner(n_startup_trials=3, n_warmup_steps=5),
)
study.optimize(objective, n_trials=arguments.trials)
print(f"{study.best_params} solved {study.best_value:.0f} rows")
print(f"to compare all trials, run `tensorboard --logdir {arguments.out}` and open HParams")
