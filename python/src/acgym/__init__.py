"""Gymnasium environments, a trainer and proof search for the Andrews-Curtis conjecture.

Importing this package registers ``acgym/Substitution-v0``, ``acgym/Elementary-v0`` and
``acgym/Stable-v0``.
"""

import gymnasium

from acgym._classes import Member, classify
from acgym._dataset import Dataset, Row, parse
from acgym._env import Env
from acgym._episodes import Proof
from acgym._jsonl import read_results, write_results
from acgym._model import Model
from acgym._moves import apply, canonical, children, describe, states, whitehead
from acgym._native import VERSION, VerifyError
from acgym._proofs import Interrupted, solve, solve_all, verify
from acgym._result import Result
from acgym._reward import Step
from acgym._train import Run, train
from acgym._vector import VectorEnv

__all__ = [
    "Dataset",
    "Env",
    "Interrupted",
    "Member",
    "Model",
    "Proof",
    "Result",
    "Row",
    "Run",
    "Step",
    "VectorEnv",
    "VerifyError",
    "apply",
    "canonical",
    "children",
    "classify",
    "describe",
    "parse",
    "read_results",
    "solve",
    "solve_all",
    "states",
    "train",
    "verify",
    "whitehead",
    "write_results",
]
__version__ = VERSION

for _name, _kwargs in [
    ("Substitution", {"action_space": "substitution"}),
    ("Elementary", {"action_space": "ac14"}),
    ("Stable", {"action_space": "stable", "overflow": "mask"}),
]:
    gymnasium.register(
        f"acgym/{_name}-v0",
        entry_point="acgym:Env",
        vector_entry_point="acgym:VectorEnv",
        kwargs=_kwargs,
    )
