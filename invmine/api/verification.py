"""Check any database against anything that was published about it."""

from collections import Counter
from typing import Any, Unpack

from invmine.core.database import Database, unchecked_database
from invmine.core.doubt import carries_doubts
from invmine.core.items import Item, Itemset
from invmine.core.release import Release
from invmine.core.verify import Verification, check
from invmine.io.assemble import ReleaseOptions, as_database, as_release
from invmine.io.rows.onehot import TRUTH


@carries_doubts
def verify(data: Any, source: Any, **options: Unpack[ReleaseOptions]) -> Verification:
    """Compare every figure and rule of ``source`` with ``data``, which may hold further items.

    ``data`` is whatever ``read_database`` takes, and ``source`` whatever ``read_release`` takes.
    The outcome is true if all fit, and lists the ``violations`` otherwise.

    >>> verify([["a", "b"], ["a"]], {(): 2, ("a", "b"): 1}).ok
    True
    """
    database, release = as_database(data), as_release(source, **options)
    return check(in_terms_of(database, release), release)


def in_terms_of(database: Database, release: Release) -> Database:
    """The database with its items spelt as in the release, where only the format differs.

    That covers spaces around a label, which CSV drops; the label ``Sex=Male`` for that pair; and a
    one-hot column for an attribute with the values 0 and 1, either way round.
    """
    own, named = set(database.items), set(release.items)
    wanted: dict[str, Item] = {_text(item): item for item in release.items if item not in own}
    renamed: dict[Item, Item] = {}
    otherwise: dict[Item, Item] = {}
    for item in (item for item in database.items if item not in named):
        if _text(item) in wanted:
            renamed[item] = wanted[_text(item)]
        elif isinstance(item, tuple) and item[0] in wanted and TRUTH.get(item[1].casefold()):
            renamed[item] = wanted[item[0]]
        elif isinstance(item, str) and item not in database.attributes:
            states = {TRUTH.get(v.casefold()): (item, v) for v in release.attributes.get(item, ())}
            if states and None not in states:
                renamed[item] = states.get(True, item)
                otherwise |= {item: states[False]} if False in states else {}
    if not renamed:
        return database
    counts: Counter[Itemset] = Counter()
    for row, copies in database.counts.items():
        lacked = (value for item, value in otherwise.items() if item not in row)
        counts[frozenset(renamed.get(item, item) for item in row).union(lacked)] += copies
    return unchecked_database(dict(counts), notes=database.notes)


def _text(item: Item) -> str:
    return item.strip() if isinstance(item, str) else f"{item[0].strip()}={item[1].strip()}"
