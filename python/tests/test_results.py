import dataclasses
import html

import pytest

import acgym
from acgym._progress import Progress

ROWS = ["AK(2)", "AK(3)", "xx, y", "xy, y, zx", acgym.Row("sac-1", ("xy", "y"))]


def test_results_come_back_from_a_file(tmp_path):
    path, results = tmp_path / "results.jsonl", acgym.solve_all(ROWS, nodes=500)
    acgym.write_results(path, results)
    assert acgym.read_results(path) == results
    with pytest.raises(FileExistsError):
        acgym.write_results(path, [])
    with pytest.raises(acgym.VerifyError):
        acgym.write_results(path, [dataclasses.replace(results[0], moves=[0])], overwrite=True)
    path.write_text(path.read_text().replace('"moves": [', '"moves": [0, ', 1))
    with pytest.raises(acgym.VerifyError, match="line 1"):
        acgym.read_results(path)


def test_an_id_stays_text_in_the_page():
    frame = acgym.solve(acgym.Row('"></script><b>', ("xy", "y")))._repr_html_()
    assert frame.count("<") == 2
    assert "</script><b>" not in html.unescape(frame)


def test_progress_is_shown_when_asked_for(capsys):
    acgym.solve_all(ROWS, nodes=500, progress=True)
    assert capsys.readouterr().err.endswith("5 of 5 rows searched\n")


def test_ctrl_c_keeps_what_is_finished(monkeypatch):
    def press(_, finished):
        if finished:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "update", press)
    with pytest.raises(acgym.Interrupted) as stop:
        acgym.solve_all(["AK(3)", "AK(2)"], nodes=1e12, threads=2)
    assert [(result.id, result.solved) for result in stop.value.results] == [("1", True)]
