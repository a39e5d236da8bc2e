"""Reconstruct with three facts on sums that the original satisfies, beside the time without.

A time runs from the supports and the facts in memory to the verified database. Each entry is the
median and the worst of the draws, as multiples of the median time without the facts.
"""

import random
from functools import partial
from statistics import median

from datasets import load
from harness import header, measure, parser, row

import invmine as im

RUNGS = [("chess", 2557), ("groceries", 50), ("retail", 177)]
SMALL = [-3, -2, -1, 1, 2, 3, 5]
LARGE = [*range(-1000, 0), *range(1, 1001)]


class Drawing:
    """Random facts that hold in a database with equality, most of them on unpublished itemsets."""

    def __init__(self, db, supports):
        self.db, self.supports, self.random = db, supports, random.Random(0)
        self.frequent = frozenset(item for itemset in supports for item in itemset)
        self.rows = [sorted(items) for row in db if len(items := row & self.frequent) > 1]

    def unpublished(self, longest):
        """Some items of a real row."""
        while True:
            row = self.random.choice(self.rows)
            items = self.random.sample(row, min(self.random.randint(2, longest), len(row)))
            if frozenset(items) not in self.supports:
                return items

    def cell(self, kind):
        """The items present, and those absent."""
        if kind == "published":
            return self.random.choice([itemset for itemset in self.supports if itemset]), []
        if kind == "absent":
            return self.unpublished(3)[:-1], self.random.sample(sorted(self.frequent), 2)
        return self.unpublished(8 if kind == "long" else 4), []

    def fact(self, kinds, weights, exact=True):
        terms = [(self.random.choice(weights), *self.cell(kind)) for kind in kinds]
        left = sum(w * im.rows_with(*present, without=absent) for w, present, absent in terms)
        value = sum(w * self.db.support(present, absent=absent) for w, present, absent in terms)
        return left == value if exact else left >= value


KINDS = {
    "one support, ==": lambda draw: draw.fact(["short"], [1]),
    "one long support, ==": lambda draw: draw.fact(["long"], [1]),
    "2 terms, >=": lambda draw: draw.fact(["short"] * 2, SMALL, exact=False),
    "3 terms, ==": lambda draw: draw.fact(["short"] * 3, SMALL),
    "2 long terms, ==": lambda draw: draw.fact(["long"] * 2, [1, 2, 3]),
    "published and absent items, ==": lambda draw: draw.fact(
        ["published", "absent", "short"], SMALL
    ),
    "12 terms, ==": lambda draw: draw.fact(["short", "absent"] * 6, SMALL),
    "3 weights to 1,000, >=": lambda draw: draw.fact(["short"] * 3, LARGE, exact=False),
    "3 weights to 1,000, ==": lambda draw: draw.fact(["short"] * 3, LARGE),
}


def solve(supports, facts, args, seed):
    """The seconds, and whether the answer is exact."""

    def call():
        complete_at = supports.min_count if args.complete else None
        release = im.read_release(supports, complete_at=complete_at).subject_to(facts)
        return im.reconstruct(release, time_limit=args.time_limit, seed=seed).status == "feasible"

    run = measure(call)
    return run.seconds, run.value


def entry(drawing, kind, plain, args):
    runs = []
    for seed in range(args.draws):
        drawing.random.seed(seed)
        runs.append(solve(drawing.supports, [kind(drawing) for _ in range(3)], args, seed))
    ratios, missed = [seconds / plain for seconds, _ in runs], sum(not exact for _, exact in runs)
    return f"{median(ratios):.1f}, {max(ratios):.1f}" + f"; {missed} unknown" * bool(missed)


def main():
    options = parser(__doc__, time_limit=10)
    options.add_argument("--draws", type=int, default=5, help="of three facts, for each entry")
    options.add_argument("--complete", action="store_true", help="with complete_at throughout")
    args = options.parse_args()
    drawings, plain = {}, []
    for name, min_count in RUNGS:
        if args.only in (case := f"{name} {min_count}"):
            supports = im.mine(db := load(args.data, name), min_count=min_count)
            im.reconstruct(supports, complete_at=min_count)
            drawings[case] = Drawing(db, supports)
    for drawing in drawings.values():
        runs = map(partial(solve, drawing.supports, [], args), range(args.draws))
        plain.append(median(seconds for seconds, _ in runs))
    header("Each of the three facts", *drawings)
    row("None (seconds)", *plain)
    for name, kind in KINDS.items():
        pairs = zip(drawings.values(), plain, strict=True)
        row(name, *(entry(drawing, kind, seconds, args) for drawing, seconds in pairs))


if __name__ == "__main__":
    main()
