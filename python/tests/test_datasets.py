import gzip
import pickle
from pathlib import Path

import numpy as np
import pytest

import acgym

AK2 = ("xxYYY", "xyxYXY")
TOKENS = [1, 1, -2, -2, -2, 0, 1, 2, 1, -2, -1, -2]


@pytest.mark.parametrize(
    "written",
    [
        "AK(2)",
        "<a, b | a^2 = b^3, aba = bab>",
        AK2,
        ["x²y⁻³", r"xyx\left(yxy\right)^{-1}"],
        np.array(AK2),
        TOKENS,
        np.array(TOKENS, np.int8),
        np.array(TOKENS, np.float32).reshape(2, 6),
        list(np.array(TOKENS)),
        (np.array(TOKENS[:5]), TOKENS[6:]),
        acgym.Row("a", AK2),
    ],
)
def test_a_presentation_may_be_written_in_many_ways(written):
    assert acgym.parse(written) == AK2


@pytest.mark.parametrize(
    ("written", "error"),
    [
        ("xyz, y", ValueError),
        ("", ValueError),
        ("\ud800, y", ValueError),
        (("x", "y", "x"), ValueError),
        (("xX", "y"), ValueError),
        ([], ValueError),
        ([1, 3], ValueError),
        ([1, 2, 1], ValueError),
        ([1.5, 2], ValueError),
        (np.ones((3, 4), int), ValueError),
        (None, TypeError),
        (7, TypeError),
        (b"x, y", TypeError),
        ({"x", "y"}, TypeError),
        ([object(), 1], TypeError),
    ],
)
def test_anything_else_is_refused(written, error):
    with pytest.raises(error):
        acgym.parse(written)


def test_the_built_in_sets():
    sizes = {name: len(acgym.Dataset(name)) for name in ("ms640", "ms1190", "ac19")}
    assert sizes == {"ms640": 640, "ms1190": 1190, "ac19": 132_086}
    assert set(acgym.Dataset("ms640")) < set(acgym.Dataset("ms1190"))
    assert len(pickle.dumps(acgym.Dataset("ac19"))) < 100


def test_a_dataset_is_a_sequence():
    rows = acgym.Dataset([acgym.Row("first", AK2), "xy, y", [1, 2]])
    assert [row.id for row in rows] == ["first", "1", "2"]
    assert rows[-1] == rows[np.int64(2)] == acgym.Row("2", ("x", "y"))
    assert list(rows[::-2]) == [rows[2], rows[0]]
    for index in (3, -4):
        with pytest.raises(IndexError):
            rows[index]


def test_a_file_is_read_once_and_travels_in_a_pickle(tmp_path):
    path = tmp_path / "rows.csv.gz"
    path.write_bytes(gzip.compress("id;r1;r2\r\né;xxYYY;xyxYXY\r\n".encode("utf-16")))
    pickles = [pickle.dumps(acgym.Dataset(source)) for source in (path, str(path))]
    path.unlink()
    assert [list(pickle.loads(saved)) for saved in pickles] == [[acgym.Row("é", AK2)]] * 2


@pytest.mark.parametrize(
    ("source", "error", "message"),
    [
        ("bad.csv", ValueError, "bad.csv, line 3: `z`"),
        ("missing.csv", FileNotFoundError, "missing.csv"),
        ("ms64", FileNotFoundError, "built-in set"),
        (Path("ms640"), FileNotFoundError, "ms640"),
        (Path(), IsADirectoryError, "directory"),
        ("ac1m", ValueError, "acgym data show ac1m"),
        (["AK(2)", "xy"], ValueError, "row 1: "),
        ({"r1": "x", "r2": "y"}, TypeError, "a dataset is"),
        (None, TypeError, "a dataset is"),
    ],
)
def test_a_bad_source_is_named(source, error, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bad.csv").write_text("r1,r2\nxy,y\nxz,y\n")
    with pytest.raises(error, match=message):
        acgym.Dataset(source)
