"""Repairs of negative and fractional counts, and of noise on every figure."""

from fractions import Fraction
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import releases

import invmine as im
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.repair.noise_repair import fit_all
from invmine.solvers.repair.task import RepairTask
from invmine.solvers.runtime.budget import Budget

NUMBERS = st.integers(-20, 35).map(lambda n: Fraction(n, 10))
NOISY = {(): 9.6, ("a",): 3.25, ("b",): -1.5, ("a", "b"): 0.75}


def miss(database, figures):
    return sum(abs(database.support(x) - n) for x, n in figures.items())


@settings(max_examples=40)
@given(NUMBERS, NUMBERS, NUMBERS, NUMBERS)
def test_the_total_change_equals_brute_force(rows, a, b, both):
    figures = {(): rows, ("a",): a, ("b",): b, ("a", "b"): both}
    least = min(
        abs(n + x + y + z - rows) + abs(x + z - a) + abs(y + z - b) + abs(z - both)
        for n, x, y, z in product(range(5), repeat=4)
    )
    result = im.repair({x: float(n) for x, n in figures.items()}, workers=1)
    assert miss(result.database, figures) == least
    assert result.objective == result.bound == pytest.approx(float(least))
    assert im.verify(result.database, result.release)


@settings(max_examples=60)
@given(releases())
def test_the_fit_keeps_the_rules_and_brackets_the_least_change(release):
    fit_all(task := RepairTask(FactIndex(release), "auto"), Budget.start())
    assert im.verify(task.database, task.firm)
    assert task.bound <= im.repair(release, workers=1).objective <= task.total


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("s.txt", "(9.6)\na (3.25)\nb (-1.5)\na b (0.75)\n"),
        ("s.txt", "(9.600)\na (3.250)\nb (-1.500)\na b (7.5e-1)\n"),
        ("s.txt", "#SUP: 9.6\na #SUP: 3.25\nb #SUP: -1.5\na b #SUP: 0.75\n"),
        ("s.csv", 'itemset,count\n{},9.6\n{a},3.25\n{b},-1.5\n"{a,b}",0.75\n'),
    ],
)
def test_files_of_noisy_supports_are_repaired_and_otherwise_refused(tmp_path, name, text):
    (path := tmp_path / name).write_text(text)
    result = im.repair(path, workers=1)
    assert result.objective == pytest.approx(0.4 + 0.25 + 1.5 + 0.75)
    assert "{b}: -1.5 becomes 0" in str(result)
    with pytest.raises(im.InputError, match=r"line .*repair\(\)"):
        im.reconstruct(path)


@pytest.mark.parametrize(
    "text",
    [
        "sex,age,count\nF,young,3.4\nF,old,-2\nM,young,10.75\nM,old,5\n",
        "sex,young,old\nF,3.4,-2\nM,10.75,5\n",
        "sex;age;count\nF;young;3,4\nF;old;-2\nM;young;10,75\nM;old;5\n",
    ],
)
def test_noisy_tables(tmp_path, text):
    (path := tmp_path / "t.csv").write_text(text)
    result = im.repair(path, workers=1)
    assert (result.database.rows, result.objective) == (19, pytest.approx(2.65))
    with pytest.raises(im.InputError, match=r"repair\(\)"):
        im.audit(path)


def test_python_values():
    frame = pd.DataFrame({"itemsets": list(map(frozenset, NOISY)), "count": list(NOISY.values())})
    for source in (NOISY, {x: np.float32(n) for x, n in NOISY.items()}, frame):
        assert im.repair(source, workers=1).objective == pytest.approx(2.9)
        with pytest.raises(im.InputError, match="repair"):
            im.reconstruct(source)
    with pytest.raises(im.InputError, match="whole number"):
        im.repair({"a": float("nan")})


def test_percentages_stay_percentages_where_they_fit_the_row_count(tmp_path):
    (path := tmp_path / "s.txt").write_text("a (33.3333)\na b (66.6667)\n")
    assert im.repair(path, rows=6, workers=1).objective == 2
    assert im.repair(path, workers=1).doubts


@pytest.mark.parametrize("whole", [False, True])
def test_noise_on_every_support_costs_no_more_than_the_noise(whole):
    random, items = np.random.default_rng(1), "abcdefghijklmnopqr"
    kinds = random.random((25, len(items))) < 0.6
    truth = im.Database(
        [
            [i for i, held in zip(items, kinds[k], strict=True) if held]
            for k in random.integers(25, size=400)
        ]
    )
    exact = {x: truth.support(x) for size in range(4) for x in combinations(items, size)}
    noisy = {
        x: round(n + random.laplace(0, 9 if whole else 3), None if whole else 2)
        for x, n in exact.items()
    }
    result = im.repair(noisy, workers=1)
    assert result.objective == pytest.approx(miss(result.database, noisy))
    assert result.objective / 2 < result.bound <= result.objective <= miss(truth, noisy)
    assert result.closest is result.database
