"""Time `mine` beside mlxtend's fpgrowth on the ladder, and check that the itemsets are the same.

`mine` is timed from a Database to its Supports. mlxtend gets a dense one-hot frame that is already
cut down to the frequent items. Imports and compilation are warm on both sides.
"""

from functools import partial

from datasets import TIERS, load
from harness import header, measure, parser, row
from mlxtend.frequent_patterns import fpgrowth

import invmine as im


def frequent_frame(db, min_count):
    frequent = frozenset().union(*im.mine(db, min_count=min_count, max_size=1))
    return im.Database(held & frequent for held in db).to_frame()


def compare(db, min_count, time_limit):
    """The number of itemsets, both times, and whether the answers are the same."""
    frame = frequent_frame(db, min_count)
    share = (min_count - 0.5) / db.rows  # mlxtend can drop what lies exactly on its threshold
    ours = measure(partial(im.mine, db, min_count=min_count), time_limit)
    peer = measure(partial(fpgrowth, frame, min_support=share, use_colnames=True), time_limit)
    if ours.failure or peer.failure:
        return 0, ours.seconds, peer.seconds, ours.failure or f"mlxtend: {peer.failure}"
    found = zip(peer.value["itemsets"], peer.value["support"], strict=True)
    theirs = {frozenset(): db.rows} | {x: round(f * db.rows) for x, f in found}
    return len(ours.value), ours.seconds, peer.seconds, "yes" if ours.value == theirs else "NO"


def main():
    options = parser(__doc__)
    options.add_argument("--tier", type=int, choices=TIERS, default=1)
    args = options.parse_args()
    warm = load(args.data, "chess")
    im.mine(warm, min_count=2557)
    fpgrowth(frequent_frame(warm, 3100), min_support=0.99)

    header("Data", "Itemsets", "mine (s)", "fpgrowth (s)", "Times faster", "Same itemsets")
    results = []
    for name, min_count in TIERS[args.tier]:
        if args.only in (case := f"{name} {min_count}"):
            results.append(compare(load(args.data, name), min_count, args.time_limit))
            size, ours, peer, same = results[-1]
            row(case, size, ours, peer, peer / ours, same)
    if results:
        sizes, ours, peer, same = zip(*results, strict=True)
        verdict = "yes" if set(same) == {"yes"} else "NO"
        row("Total", sum(sizes), sum(ours), sum(peer), sum(peer) / sum(ours), verdict)


if __name__ == "__main__":
    main()
