"""Gymnasium environments and proof search for the Andrews-Curtis conjecture.

Importing this package registers ``acgym/Substitution-v0``, ``acgym/Elementary-v0`` and
``acgym/Stable-v0``.
"""

import gymnasium

from acgym._dataset import Dataset, Row, parse
from acgym._env import Env
from acgym._native import VERSION, VerifyError
from acgym._proofs import Result, solve, solve_all, verify
from acgym._vector import VectorEnv

__all__ = [
    "Dataset",
    "Env",
    "Result",
    "Row",
    "VectorEnv",
    "VerifyError",
    "parse",
    "solve",
    "solve_all",
    "verify",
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
