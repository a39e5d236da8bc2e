"""Small databases, and their collections of itemsets straight from the definitions."""

from hypothesis import strategies as st
from oracle import powerset

from invmine import Database

EXAMPLE = Database(map(list, ["ABC", "AB", "ABCD", "BC"]))


def sets(text):
    """Itemsets from words such as "- A AB", one item a letter; "-" is the empty itemset."""
    return {frozenset(word.strip("-")) for word in text.split()}


@st.composite
def databases(draw, items="abcdef", max_rows=8):
    rows = st.frozensets(st.sampled_from(items)).map(
        (lambda row: frozenset(items) - row) if draw(st.booleans()) else (lambda row: row)
    )
    copies = st.sampled_from([1, 1, 1, 2, 3, 5])
    return Database(draw(st.dictionaries(rows, copies, max_size=max_rows)))


def frequent(db, min_count, max_size=None):
    within = [x for x in powerset(db.items) if max_size is None or len(x) <= max_size]
    return {x: n for x in within if (n := db.support(x)) >= min_count}


def closed(counts):
    return {x: n for x, n in counts.items() if all(n > m for y, m in counts.items() if x < y)}


def free(counts):
    return {x: n for x, n in counts.items() if all(n < m for y, m in counts.items() if y < x)}


def maximal(counts):
    return {x: n for x, n in counts.items() if not any(x < y for y in counts)}


def border(db, min_count, max_size=None):
    found = frequent(db, min_count, max_size)
    return {
        x: n
        for x, n in frequent(db, 0, max_size).items()
        if x not in found and all(x - {item} in found for item in x)
    }


def possible_supports(db, itemset):
    """The supports that, with those of the subsets, leave no cell of the table negative."""
    true, cells = db.support(itemset), powerset(sorted(itemset))
    signed = [(db.support(y, absent=itemset - y), (-1) ** len(itemset - y)) for y in cells]
    return [s for s in range(db.rows + 1) if all(n + sign * (s - true) >= 0 for n, sign in signed)]
