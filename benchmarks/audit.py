"""Conflicts, all cell bounds, suppressed cells, many areas, and adult.csv from its tables."""

import random
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import chdir
from functools import partial, reduce
from itertools import combinations, islice, product
from pathlib import Path
from statistics import mean, median
from typing import Any

import numpy as np
from commands import write_suppressed_table
from datasets import load
from harness import Measured, header, measure, parser, row
from scipy.optimize import Bounds, LinearConstraint, milp

import invmine as im
from invmine.core.cell import Cell, states_of
from invmine.core.items import Itemset, sort_items, sort_itemsets
from invmine.core.sums import terms_of
from invmine.core.verify.database import check
from invmine.io.assemble import as_release
from invmine.solvers.bounds.bounding import start_bounder
from invmine.solvers.conflicts.direct import plain_conflict
from invmine.solvers.conflicts.fact_index import FactIndex
from invmine.solvers.conflicts.minimal import simple_conflict
from invmine.solvers.conflicts.negative_cells import negative_cell
from invmine.solvers.linear.row_program import row_program
from invmine.solvers.presolve.deduction import Deduction
from invmine.solvers.runtime.budget import Budget

ADULT = ["workclass", "marital-status", "occupation", "relationship", "race", "sex"]
WORKERS = ["smoke", "mental", "phys", "systol", "protein", "family"]
Counts = dict[Itemset, int]
Changes = Iterator[tuple[Itemset, int]]


def candidates(counts: Counts) -> list[Itemset]:
    itemsets = [itemset for itemset in sort_itemsets(counts) if len(itemset) > 1]
    return random.Random(0).sample(itemsets, len(itemsets))


def ceiling(counts: Counts, itemset: Itemset) -> int:
    """The greatest support that inclusion-exclusion over its subsets allows."""
    subsets = as_release({x: n for x, n in counts.items() if x < itemset})
    return int(Deduction(subsets).range(Cell(itemset))[1])


def above_a_subset(counts: Counts) -> Changes:
    for itemset in candidates(counts):
        yield itemset, min(counts[itemset - {item}] for item in itemset) + 1


def above_inclusion_exclusion(counts: Counts) -> Changes:
    """No single subset is exceeded, but the subsets together are."""
    for itemset, too_many in above_a_subset(counts):
        if (count := ceiling(counts, itemset) + 1) < too_many:
            yield itemset, count


def against_overlapping_itemsets(counts: Counts) -> Changes:
    """Raised by one, which its subsets allow and the table of a larger itemset does not."""
    for itemset in candidates(counts):
        if ceiling(counts, itemset) > counts[itemset]:
            around = frozenset().union(*(x for x in counts if x > itemset))
            near = {x: n + (x == itemset) for x, n in counts.items() if x <= around}
            if (
                around
                and not plain_conflict(changed := as_release(near))
                and negative_cell(changed)
            ):
                yield itemset, counts[itemset] + 1


def against_several_tables(counts: Counts) -> Changes:
    """A maximal itemset, changed so that every table stays valid but a few together do not.

    Dense data has none: there each maximal itemset's subsets fix its support.
    """
    covered = {itemset - {item} for itemset in counts for item in itemset}
    budget, index = Budget.start(workers=1), FactIndex(as_release(counts))
    for itemset in (x for x in candidates(counts) if x not in covered):
        scope = index.around(itemset, 2 ** (len(itemset) + 3))
        others = {x: n for x, n in counts.items() if x <= scope and x != itemset}
        listing = row_program(as_release(others), budget)
        for sign in (-1, 1):
            count = sign * int(listing.least(terms_of(Cell(itemset)), sign, budget)[1] - 1)
            if count >= 0 and simple_conflict(as_release(others | {itemset: count})) is None:
                yield itemset, count


def conflicts(data: Path, limit: float) -> None:
    """Each line has the slowest of three changes."""
    header("Supports", "Change", "Reading, s", "Verdict, s", "Ratio", "Facts", "Named and minimal")
    for name, threshold, changes in (
        ("chess", 2557, [above_a_subset, above_inclusion_exclusion, against_overlapping_itemsets]),
        ("retail", 177, [against_several_tables]),
    ):
        counts = dict(im.mine(load(data, name), min_count=threshold).counts)
        im.reconstruct(counts, time_limit=limit)  # so that the search is compiled
        for change in changes:
            runs = [refuted(counts, *one, limit) for one in islice(change(counts), 3)]
            verdict, reading, facts, _ = max(runs)
            figures = f"{reading:.3f}", f"{verdict:.3f}", verdict / reading, facts
            right = f"{sum(run[-1] for run in runs)} of {len(runs)}"
            row(f"{name} {threshold}", change.__name__.replace("_", " "), *figures, right)


def refuted(
    counts: Counts, itemset: Itemset, count: int, limit: float
) -> tuple[float, float, int, bool]:
    """Seconds to the verdict and to read, the conflict's size, and whether it is right."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "supports.txt")
        im.write_supports(im.Supports(counts | {itemset: count}), path)
        release = im.read_release(path)
        reading = min(seconds(partial(im.read_release, path)) for _ in range(3))
    run = measure(partial(im.reconstruct, release, time_limit=limit))
    facts = run.value.conflict
    named = any(fact.present == itemset for fact in facts)
    return run.seconds, reading, len(facts), named and len(facts) < 100 and is_minimal(facts)


def is_minimal(facts: Sequence[im.Constraint]) -> bool:
    """Asked of CP-SAT's plain model, which shares nothing with the search for conflicts."""
    parts = [facts, *([*facts[:n], *facts[n + 1 :]] for n in range(len(facts)))]
    found = [im.reconstruct(im.Release(part), method="cp", workers=1).status for part in parts]
    return found == ["infeasible", *["feasible"] * len(facts)]


def seconds(call: Callable[[], Any]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def every_cell(release: im.Release) -> list[Cell]:
    return [reduce(Cell.meet, states) for states in product(*states_of(release.items).values())]


def with_reuse(release: im.Release) -> list[tuple[int, int | None]]:
    bounder, _ = start_bounder(release, Budget.start(workers=1), "auto")
    return [(i.low, i.high) for i in (bounder.bound(c, None) for c in every_cell(release))]


def fresh(release: im.Release) -> list[tuple[int, ...]]:
    """Two solves of HiGHS a cell, each from nothing but the matrix, which is built once."""
    budget = Budget.start(workers=1)
    listing = row_program(release, budget)
    system = listing.program.system

    def least(cost: np.ndarray) -> int:
        lines = LinearConstraint(system.matrix, system.low, system.high)
        exactly = {"mip_rel_gap": 0}
        box = Bounds(0, system.caps)
        return round(milp(cost, constraints=lines, bounds=box, integrality=1, options=exactly).fun)

    costs = (listing.types.inside(cell).astype(int) for cell in every_cell(release))
    return [(least(cost), -least(-cost)) for cost in costs]


def middle_run(call: Callable[[], Any], limit: float) -> Measured:
    return sorted((measure(call, limit) for _ in range(3)), key=lambda run: run.seconds)[1]


def all_cells(data: Path, limit: float) -> None:
    header("All cells of", "invmine, s", "HiGHS, s", "Speed-up", "Same bounds")
    workers = im.read_database(data / "tables" / "reinis.csv")
    titanic = im.read_database(data / "tables" / "Titanic.csv")
    published = [[WORKERS["ABCDEF".index(c)] for c in m] for m in ("BF", "ABCE", "ADE")]
    cases = {
        "autoworkers, [BF] [ABCE] [ADE]": (workers, published),
        "autoworkers, all three-way tables": (workers, combinations(WORKERS, 3)),
        "Titanic, all two-way tables": (titanic, combinations(titanic.attributes, 2)),
    }
    for name, (database, margins) in cases.items():
        release = as_release([im.project(database, margin) for margin in margins])
        with_reuse(release)
        ours = middle_run(partial(with_reuse, release), limit)
        peer = middle_run(partial(fresh, release), limit / 4)
        same = peer.failure or ours.failure or ("yes" if ours.value == peer.value else "no")
        ratio = f"{'over ' * bool(peer.failure)}{peer.seconds / ours.seconds:.1f}"
        row(name, f"{ours.seconds:.3f}", peer.seconds, ratio, same)


def suppressed(data: Path, limit: float) -> None:
    header("Cells", "Suppressed", "Disclosed", "Seconds", "MiB")
    im.audit(small_areas(1))
    for lines in (100, 700):
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            write_suppressed_table(lines, random.Random(0))
            run = measure(lambda: tally(im.audit("table.csv", workers=1)), limit)
        row(10 * lines, *run.value or (run.failure, ""), run.seconds, run.mib)


def tally(audit: im.Audit) -> tuple[int, int]:
    return len(audit.suppressed), len(audit.findings)


def in_words(outcomes: dict[str, int]) -> str:
    return ", ".join(f"{count:,} {outcome}" for outcome, count in outcomes.items())


def small_areas(size: int) -> im.Release:
    """Sixty people an area, in three two-way tables of a 3 × 2 × 2 classification."""
    values, people = {"age": "123", "sex": "mf", "work": "yn"}, []
    for area in range(size):
        chance = random.Random(area)
        for _ in range(60):
            people.append([("area", area), *((a, chance.choice(v)) for a, v in values.items())])
    database = im.Database(people)
    return as_release([im.project(database, ["area", *two]) for two in combinations(values, 2)])


def areas(data: Path, limit: float) -> None:
    header("Areas", "Seconds", "Against 100", "Outcomes")
    im.audit(small_areas(1))
    first = None
    for size in (100, 1000):
        release = small_areas(size)
        audit = partial(im.audit_areas, release, "area", threshold=3, time_limit=2 * limit)
        run = measure(lambda audit=audit: in_words(audit().outcomes))
        first = first or run.seconds
        row(size, run.seconds, run.seconds / first, run.failure or run.value)


def census_areas(folder: Path, columns: Sequence[str]) -> Path:
    """283 people in ten areas: sex by four bands of age, and each column's mean and median age.

    Counts below 3, and their statistics, are suppressed.
    """
    chance, sizes = random.Random(1), (7, 12, 15, 21, 24, 30, 35, 41, 46, 52)
    values, bands = {"sex": "FM", "race": "WBO"}, ((0, 17), (18, 44), (45, 64), (65, 99))
    lines = {name: [f"area,{name},count,mean,median"] for name in columns}
    lines["bands"] = ["area,sex,age,count"]
    for area, size in enumerate(sizes):
        people = [
            (chance.choice("FM"), chance.choice("WWBO"), int(chance.triangular(0, 100, 35)))
            for _ in range(size)
        ]
        for sex, (low, high) in product("FM", bands):
            count = sum(own == sex and low <= age <= high for own, _, age in people)
            lines["bands"].append(f"A{area},{sex},{low}-{high},{'x' if 0 < count < 3 else count}")
        for name, label in ((n, x) for n in columns for x in (*values[n], "Total")):
            ages = [age for *own, age in people if label in (*own, "Total")]
            shown = f"{len(ages)},{mean(ages):.1f},{median(ages)}" if ages[2:] else "x,x,x"
            lines[name].append(f"A{area},{label},{shown}")
    text = 'markers = { x = "0..2" }\n[attributes]\nage = "0..99"\n'
    for name, own in lines.items():
        (folder / f"{name}.csv").write_text("\n".join(own) + "\n")
        text += f'[[table]]\nfile = "{name}.csv"\n'
        text += 'statistics = { mean = "mean(age)", median = "median(age)" }\n' * (name != "bands")
    (folder / "release.toml").write_text(text)
    return folder / "release.toml"


def statistics(data: Path, limit: float) -> None:
    header("Means and medians by", "Seconds", "MiB", "Outcomes")
    for columns in (["sex"], ["sex", "race"]):
        with tempfile.TemporaryDirectory() as folder:
            path = census_areas(Path(folder), columns)
            run = measure(lambda path=path: in_words(im.audit_areas(path, "area").outcomes), limit)
        row(" and by ".join(columns), run.seconds, run.mib, run.failure or run.value)


def by_ipfn(release: im.Release) -> Iterator[tuple[str, im.Database]]:
    """The fitted table, rounded cell by cell, and rounded so that the total is kept."""
    from ipfn.ipfn import ipfn

    values = release.attributes
    margins, axes = [], []
    for table in release.tables:
        margin = np.zeros([len(values[name]) for name in table.columns])
        for cell, count in table.counts.items():
            margin[tuple(values[name].index(value) for name, value in sort_items(cell))] = count
        margins.append(margin)
        axes.append([list(values).index(name) for name in table.columns])
    start = np.ones([len(found) for found in values.values()])
    with np.errstate(all="ignore"):
        fitted = ipfn(start, margins, axes, convergence_rate=1e-6).iteration().ravel()
    kept = np.floor(fitted)
    kept[np.argsort(kept - fitted)[: int(release.rows - kept.sum())]] += 1
    rows = [tuple(zip(values, chosen, strict=True)) for chosen in product(*values.values())]
    for name, counts in (("nearest", np.rint(fitted)), ("largest remainders", kept)):
        yield name, im.Database({r: int(n) for r, n in zip(rows, counts, strict=True) if n})


def adult(data: Path, limit: float) -> None:
    header("adult.csv, 15 tables", "Seconds", "Rows", "Wrong cells", "Total error")
    database = im.read_database(data / "tables" / "adult.csv")
    release = as_release([im.project(database, two) for two in combinations(ADULT, 2)])
    im.reconstruct(release, time_limit=limit, seed=1)  # so that the search is compiled
    ours = measure(lambda: [("", im.reconstruct(release, time_limit=limit).database)])
    peer = measure(lambda: list(by_ipfn(release)), limit)
    for name, run in (("invmine", ours), ("ipfn, rounded by ", peer)):
        for rounding, found in run.value or [("", None)]:
            if found is None:
                row(name, run.seconds, run.failure or "no answer", "", "")
            else:
                outcome = check(found, release)
                row(
                    name + rounding,
                    run.seconds,
                    found.rows,
                    len(outcome.violations),
                    outcome.residue,
                )


def main() -> None:
    options = parser(__doc__).parse_args()
    for part in (conflicts, all_cells, suppressed, areas, statistics, adult):
        if options.only in part.__name__:
            part(options.data, options.time_limit)


if __name__ == "__main__":
    main()
