import shutil
from pathlib import Path

import numpy as np
import pytest

import acgym

ROWS = acgym.Dataset("ms640")[::40]


@pytest.mark.parametrize("search", [{"method": "policy"}, {"method": "beam", "width": 8}])
def test_a_run_folder_solves_as_the_built_in_model_does(search, tmp_path):
    built_in = Path(__file__).parents[2] / "agents/models/solver.safetensors"
    shutil.copy(built_in, tmp_path / "model.safetensors")
    results = acgym.solve_all(ROWS, max_steps=50, **search)
    assert sum(it.solved and acgym.verify(it.relators, it.moves) for it in results) > 8
    assert acgym.solve_all(ROWS, max_steps=50, model=tmp_path, threads=1, **search) == results


def test_the_likeliest_actions_solve_what_policy_does():
    model = acgym.Model()
    envs = acgym.VectorEnv(len(ROWS), dataset=ROWS, pinned=ROWS, **model.env | {"max_steps": 20})
    observations, info = envs.reset()
    solved = np.zeros(len(ROWS), bool)
    for _ in range(20):
        probabilities, values = model.evaluate(observations)
        assert np.allclose(probabilities.sum(axis=1), 1, atol=1e-4)
        assert not probabilities[info["action_mask"] == 0].any()
        assert np.isfinite(values).all()
        observations, *_, info = envs.step(probabilities.argmax(axis=1))
        solved |= info["is_success"]
    assert solved.tolist() == [it.solved for it in acgym.solve_all(ROWS, "policy", max_steps=20)]


def test_bad_input_is_refused(tmp_path):
    model = acgym.Model()
    blank = np.zeros((1, 2 * model.env["max_length"]))
    assert model.evaluate(blank[:0])[1].shape == (0,)
    for observations in (blank, blank + 0.5, blank + 257, blank[0], blank[:, 1:]):
        with pytest.raises(ValueError, match="observ"):
            model.evaluate(observations)
    with pytest.raises(FileNotFoundError):
        acgym.Model(tmp_path / "missing")
    with pytest.raises(ValueError, match="model"):
        acgym.solve("AK(2)", model=model)
