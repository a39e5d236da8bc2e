"""Typical draws under means and medians, with too many row types to list the databases."""

from itertools import product
from statistics import mean, median

import numpy as np
import pytest
from scipy.stats import binom, chisquare

import invmine as im
from invmine.solvers.reconstruct.typical.drawing import draw_typical
from invmine.solvers.runtime.budget import Budget

DRAWS = 90


@pytest.fixture
def release(tmp_path):
    def read(ages, *tables):
        text = f'[attributes]\nage = "0..{ages - 1}"\n'
        for number, table in enumerate(tables):
            (tmp_path / f"{number}.csv").write_text(table)
            named = ", ".join(f'{f} = "{f}(age)"' for f in ("mean", "median") if f in table)
            text += f'[[table]]\nfile = "{number}.csv"\nstatistics = {{ {named} }}\n'
        (tmp_path / "release.toml").write_text(text)
        return im.read_release(tmp_path / "release.toml")

    return read


def draws(release, number=DRAWS):
    """Each draw as a list of people."""
    fit = im.reconstruct(release, prefer="any", workers=1).database
    for seed in range(number):
        yield [dict(row) for row in draw_typical(release, fit, Budget.start(seed=seed)).database]


def ages_in(people):
    return [int(person["age"]) for person in people]


def agree(seen, population):
    """The chi-squared test, in up to six classes of about equal size."""
    cuts = np.unique(np.quantile(population, np.arange(1, 6) / 6, method="lower"))
    cuts = cuts[cuts < max(population)]
    observed, expected = (
        np.bincount(np.searchsorted(cuts, values), minlength=len(cuts) + 1)
        for values in (seen, population)
    )
    assert len(expected) > 1
    return chisquare(observed, expected * len(seen) / len(population)).pvalue > 0.001


@pytest.mark.parametrize(
    ("table", "rows", "fits"),
    [
        ("sex,count,mean\nF,2,50.0\n", 2, lambda ages: sum(ages) == 100),
        ("sex,count,mean\nF,3,20\n", 3, lambda ages: 59 <= sum(ages) <= 61),
        ("sex,count,median\nF,2,30.5\n", 2, lambda ages: sum(ages) == 61),
        ("sex,count,median\nF,3,30\n", 3, lambda ages: sorted(ages)[1] == 30),
        ("sex,count,mean,median\nF,3,35.0,30\n", 3, lambda a: sum(a) == 105 and median(a) == 30),
    ],
    ids=["mean", "rounded mean", "even median", "odd median", "both"],
)
def test_the_youngest_and_the_oldest_are_as_in_all_labelled_databases(release, table, rows, fits):
    fitting = list(filter(fits, product(range(80), repeat=rows)))
    drawn = list(map(ages_in, draws(release(80, table))))
    assert agree(list(map(min, drawn)), list(map(min, fitting)))
    assert agree(list(map(max, drawn)), list(map(max, fitting)))


def test_two_tables_with_means_are_joined_at_random(release):
    tables = "sex,count,mean\nF,2,8.0\nM,1,5.0\n", "job,count,mean\nyes,2,8.0\nno,1,5.0\n"
    # The man is 5. Either he has no job, or a woman of 5 has none, and the other is 11.
    fitting = [(False, age) for age in range(17)] + [(True, 5), (True, 11)]
    drawn = [
        ({"sex": "M", "job": "yes", "age": "5"} in people, max(ages_in(people)))
        for people in draws(release(20, *tables))
    ]
    assert agree([oldest for _, oldest in drawn], [max(age, 16 - age) for _, age in fitting])
    assert binom.ppf(0.001, DRAWS, 2 / 19) <= sum(works for works, _ in drawn)
    assert sum(works for works, _ in drawn) <= binom.ppf(0.999, DRAWS, 2 / 19)


def test_a_large_group_spreads_evenly_on_both_sides_of_its_median(release):
    (people,) = draws(release(100, "sex,count,median\nF,1000,30\n"), 1)
    ages = sorted(ages_in(people))
    assert ages[500] - ages[499] <= 2
    assert agree([age for age in ages if age < 30], range(30))
    assert agree([age for age in ages if age > 30], range(31, 100))
    assert mean(ages) == pytest.approx(40, abs=2)


def test_true_data_that_miss_a_rounded_median_are_told_of_the_key(release):
    people = [[("sex", "F"), ("age", age)] for age in (30, 31)]
    (violation,) = im.verify(people, release(80, "sex,count,median\nF,2,31\n")).violations
    assert "found 30.5" in str(violation) and "the key rounded" in str(violation)


def test_rounding_keeps_within_the_caps_that_a_mean_sets(release):
    for people in draws(release(100, "sex,count,mean\nF,5,96.0\n"), 6):
        assert sum(ages_in(people)) == 480


def test_means_of_groups_that_cross_leave_one_age_free(release):
    """With one person of each sex and job, the age of one gives the three others."""
    means = "sex,count,mean\nF,2,9.5\nM,2,9.5\n", "job,count,mean\nyes,2,9.5\nno,2,9.5\n"
    cells = "sex,job,count\nF,yes,1\nF,no,1\nM,yes,1\nM,no,1\n"
    drawn = draws(release(20, *means, cells))
    ages = [int(p["age"]) for people in drawn for p in people if p["sex"] + p["job"] == "Fyes"]
    assert agree(ages, range(20))
