import dataclasses
import gzip
import html
import os
import pickle
from pathlib import Path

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
    path.write_text(path.read_text().replace('"moves":[', '"moves":[0,', 1))
    with pytest.raises(acgym.VerifyError, match="line 1"):
        acgym.read_results(path)


def test_all_evidence_is_replayed_and_written_for_gap(tmp_path):
    path = Path(__file__).parents[2] / "tests/fixtures/results-v4.jsonl"
    results = acgym.read_results(path)
    acgym.write_results(tmp_path / "again.jsonl", results)
    assert acgym.read_results(tmp_path / "again.jsonl") == results
    acgym.write_results(tmp_path / "check.g", results)
    assert (tmp_path / "check.g").read_text().count("rec(id") == 2
    for result in results:
        misplaced = dataclasses.replace(result, relators=("xxYYY", "xyxYXY"))
        with pytest.raises(acgym.VerifyError):
            acgym.write_results(tmp_path / "false.g", [misplaced])


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_results_are_read_however_they_were_saved(encoding, pack, tmp_path):
    path, results = tmp_path / "results.jsonl", acgym.solve_all(ROWS[:3], "greedy", nodes=100)
    acgym.write_results(path, results)
    path.write_bytes(pack(path.read_text().replace("\n", "\r\n").encode(encoding)))
    assert acgym.read_results(path) == results


@pytest.mark.parametrize("damaged", [b"\n\xff\xfe\x81\n", gzip.compress(b"\n" * 999)[:-9]])
def test_a_file_that_cannot_be_read_is_named(damaged, tmp_path):
    path = tmp_path / "damaged.jsonl"
    with pytest.raises(FileNotFoundError, match="damaged"):
        acgym.read_results(path)
    path.write_bytes(damaged)
    with pytest.raises(ValueError, match="damaged"):
        acgym.read_results(path)


@pytest.mark.parametrize("rows", [[], ["xy, y"]])
def test_the_name_decides_what_is_written(rows, tmp_path):
    results, plain, packed = acgym.solve_all(rows), tmp_path / "a.ndjson", tmp_path / "a.jsonl.gz"
    for path in (plain, packed):
        acgym.write_results(path, results)
        assert acgym.read_results(path) == results
    assert gzip.decompress(packed.read_bytes()) == plain.read_bytes()
    for name in ("a.csv", "a.JSON", "a.csv.gz", "a.jsonl.xz"):
        with pytest.raises(ValueError, match="jsonl"):
            acgym.write_results(tmp_path / name, results)
    assert set(tmp_path.iterdir()) == {plain, packed}


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    path, results = tmp_path / "results.jsonl", acgym.solve_all(["xy, y"])
    acgym.write_results(path, results)
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        for target in (path, tmp_path / "new.jsonl"):
            with pytest.raises(OSError, match=target.name):
                acgym.write_results(target, 100 * results, overwrite=True)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert list(tmp_path.iterdir()) == [path]
    assert acgym.read_results(path) == results


@pytest.mark.skipif(os.name != "posix", reason="needs links and modes")
def test_a_file_keeps_its_links_and_its_mode(tmp_path):
    path, link, ordinary = (tmp_path / name for name in ("a.jsonl", "link.jsonl", "ordinary"))
    acgym.write_results(path, [])
    ordinary.touch()
    assert path.stat().st_mode == ordinary.stat().st_mode
    path.chmod(0o640)
    link.symlink_to(path)
    acgym.write_results(link, acgym.solve_all(["xy, y"]), overwrite=True)
    assert (len(acgym.read_results(path)), path.stat().st_mode & 0o777) == (1, 0o640)


def test_a_result_says_when_memory_cut_it_short(tmp_path):
    short, ample = (acgym.solve("AK(3)", "greedy", nodes=3000, memory=it) for it in (1e4, 1e9))
    assert (short.reason, short.memory, ample.memory) == ("memory", 10_000, None)
    acgym.write_results(tmp_path / "results.jsonl", [short, ample])
    assert acgym.read_results(tmp_path / "results.jsonl") == [short, ample]
    assert pickle.loads(pickle.dumps(short)) == short


def test_a_result_that_was_pickled_without_memory_loads():
    stored = (Path(__file__).parent / "fixtures/result-v1.pickle").read_bytes()
    result = pickle.loads(stored)
    assert (result.relators, result.moves, result.memory) == (("xy", "y"), [3], None)
    assert (result.group, result.interrupted) == (None, False)


def test_an_id_stays_text_in_the_page():
    frame = acgym.solve(acgym.Row('"></script><b>', ("xy", "y")))._repr_html_()
    assert frame.count("<") == 2
    assert "</script><b>" not in html.unescape(frame)


def test_progress_is_shown_when_asked_for(capsys):
    acgym.solve_all(ROWS, nodes=500, progress=True)
    assert capsys.readouterr().err.endswith("5 of 5 rows searched\n")


def test_ctrl_c_keeps_what_is_finished(monkeypatch):
    def press(_, finished, lasting):
        if finished:
            raise KeyboardInterrupt

    monkeypatch.setattr(Progress, "update", press)
    with pytest.raises(acgym.Interrupted) as stop:
        acgym.solve_all(["AK(3)", "AK(2)"], nodes=1e12, threads=2)
    assert [(result.id, result.solved) for result in stop.value.results] == [("1", True)]
    assert [(result.id, result.reason) for result in stop.value.unfinished] == [
        ("0", "interrupted")
    ]
