import pytest

from invmine import Database, InputError
from invmine.reductions import Graph, SetSystem, Sizes, get_reduction, list_reductions, validate

EDGE = Graph([(1, 2)])
QUICK = {"3-partition": 13, "set-cover": 3, "best-k-coverage": 1}


def quick(reduction, **options):
    size = QUICK.get(getattr(reduction, "name", reduction), 4)
    return validate(reduction, **{"max_size": size, "samples": 6, "workers": 1, **options})


@pytest.mark.parametrize("reduction", list_reductions(), ids=str)
def test_each_reduction_passes(reduction):
    result = quick(reduction)
    assert result.passed, result
    assert result.checked == result.planned > 6 and len(result.answers) > 1
    assert "testing, not proof" in str(result)


@pytest.mark.parametrize(
    ("name", "smallest"),
    [
        ("count-3-coloring", EDGE),
        ("coloring", EDGE),
        ("3-partition", Sizes([1] * 9)),
        ("set-cover", SetSystem([[1, 2]])),
        ("coloring-clustering", Graph(["23", "24", "34"], vertices="1")),
    ],
)
def test_the_printed_claims_are_refuted(name, smallest):
    found = quick(name, as_printed=True).counterexample
    assert (found.source, found.check, found.smallest) == (smallest, "answer", True)


def test_the_printed_coverage_counts_supports_within_epsilon():
    source = quick("best-k-coverage", as_printed=True).counterexample.source
    assert max(source.supports.values()) <= source.epsilon


def test_the_printed_decision_reduction_holds():
    assert quick("3-coloring", as_printed=True, samples=0).passed


@pytest.mark.parametrize("name", ["count-3-coloring", "coloring"])
def test_a_random_failure_shrinks_to_the_single_edge(name):
    found = quick(name, as_printed=True, max_size=0).counterexample
    assert (len(found.source.vertices), len(found.source.edges), found.smallest) == (2, 1, False)


def broken(reduction, **methods):
    return type("Broken", (type(reduction),), methods)()


@pytest.mark.parametrize("reduction", list_reductions(), ids=str)
@pytest.mark.parametrize("check", ["answer", "size", "forward", "back", "target"])
def test_a_broken_reduction_of_each_kind_is_caught(reduction, check):
    def simplified(self, source):
        """Forgets part of the source, as a gadget left out would."""
        return reduction.target([source, *reduction.problem.smaller(source)][-1])

    def lopped(mapping):
        def call(self, source, witness):
            whole = mapping(source, witness)
            if isinstance(whole, dict):
                return dict.fromkeys(whole, 0)
            return Database(list(whole)[1:]) if isinstance(whole, Database) else whole[1:]

        return call

    faults = {
        "answer": {"answer": lambda self, source, value: value + 2},
        "size": {"size": lambda self, source: reduction.size(source) // 4},
        "forward": {"forward": lopped(reduction.forward)},
        "back": {"back": lopped(reduction.back)},
        "target": {"target": simplified},
    }
    found = quick(broken(reduction, **faults[check])).counterexample
    assert found.check == check or (check == "target" and found.check in ("answer", "forward"))


def test_a_valid_but_worse_witness_is_caught():
    colorful = lambda self, graph, groups: {v: k for k, v in enumerate(graph.vertices)}  # noqa: E731
    found = quick(broken(get_reduction("coloring"), back=colorful)).counterexample
    assert (found.check, found.source) == ("back", Graph(vertices="12"))


def test_what_a_reduction_raises_is_its_failure():
    found = quick(broken(get_reduction("coloring"), target=lambda self, g: g.edges[0]))
    assert found.counterexample.check == "target" and "IndexError" in str(found)


def test_out_of_time_is_not_a_pass():
    result = quick("coloring", time_limit=0)
    assert (result.status, result.passed, result.checked) == ("unknown", False, 0)


def test_a_rerun_resumes_but_not_for_another_reduction(tmp_path):
    journal = tmp_path / "journal"
    assert quick("coloring", journal=journal).passed
    saved = journal.read_bytes()
    assert quick("coloring", journal=journal, time_limit=0).passed
    assert journal.read_bytes() == saved
    assert not quick("coloring", journal=journal, as_printed=True).passed


@pytest.mark.parametrize(
    "call",
    [
        lambda: validate("4-coloring"),
        lambda: validate("coloring", variant="six-row"),
        lambda: validate("coloring", max_size=8),
        lambda: validate("coloring", samples=-1),
        lambda: validate("coloring", as_printed=True, max_size=1, samples=0),
        lambda: validate(object()),
    ],
)
def test_bad_options_are_refused(call):
    with pytest.raises(InputError):
        call()
