import invmine as im
from invmine import Database


def test_copies_count_and_sizes_may_differ():
    result = im.compare(Database({"a": 3, "b": 1, "c": 1}), Database({"a": 2, "b": 4, (): 1}))
    assert (result.distance, result.common, result.recovered) == (4, 3, 0.6)
    assert (result.unique_rows, result.unique_recovered) == (2, 1)
    assert "only in the first" in result.notes[0]


def test_two_empty_databases_are_the_same():
    result = im.compare(Database(), Database())
    assert (result.distance, result.recovered) == (0, 1.0)
