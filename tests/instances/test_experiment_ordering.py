from invmine import Database
from invmine.instances.experiment_ordering import run


def test_the_error_falls_to_zero_and_greedy_tiles_cover_most():
    errors, prefixes, tilings = run(Database(map(list, ["abc", "abd", "ab", "cd", "acd"] * 10)), 10)
    assert len(errors.series) == 4
    assert all(curve[0][1] > curve[-1][1] == 0 for curve in errors.series.values())
    closed, share = prefixes.series["share of maximal itemsets"][-1]
    assert round(closed * share) == 3
    first = {name: curve[0][1] for name, curve in tilings.series.items()}
    assert first["greedy tiles"] == max(first.values()) == 6 / 13
