"""PySAT's encodings of cardinality and pseudo-Boolean constraints, each with its paper.

PySAT has no adder network for cardinalities: that one is written in ``pseudo_boolean``.
"""

import math
from collections.abc import Callable
from typing import NamedTuple


class SumEncoding(NamedTuple):
    source: str
    clauses: Callable[[int, int], float]
    """About how many clauses it takes for n literals and the bound k, to refuse it in time."""
    at_most_one: bool = False
    """It encodes no other bound."""


def _log(n: int) -> float:
    return math.log2(n + 1)


def _digits(n: int, k: int) -> float:
    return n * _log(k)


CARDINALITY = {
    "seqcounter": SumEncoding("sequential counter (Sinz, 2005)", lambda n, k: 2 * k * (n - k)),
    "totalizer": SumEncoding(
        "totalizer (Bailleux and Boufkhad, 2003)", lambda n, k: n * n // 2 + n * _log(n)
    ),
    "mtotalizer": SumEncoding(
        "modulo totalizer (Ogawa, Liu, Hasegawa, Koshimura and Fujita, 2013)",
        lambda n, k: n**1.5 + n * _log(n),
    ),
    "kmtotalizer": SumEncoding(
        "modulo totalizer cut at the bound (Morgado, Ignatiev and Marques-Silva, 2015)",
        lambda n, k: n * (k**0.5 + _log(k)),
    ),
    "sortnetwrk": SumEncoding("sorting network (Batcher, 1968)", lambda n, k: n * _log(n) ** 2),
    "cardnetwrk": SumEncoding(
        "cardinality network (Asín, Nieuwenhuis, Oliveras and Rodríguez-Carbonell, 2009)",
        lambda n, k: n * _log(k) ** 2,
    ),
    "adder": SumEncoding("adder network (Eén and Sörensson, 2006)", lambda n, k: 14 * n),
    "pairwise": SumEncoding(
        "a clause for each pair (Prestwich, 2009)", lambda n, k: n * n // 2, True
    ),
    "bitwise": SumEncoding("binary code (Prestwich, 2009)", lambda n, k: n * _log(n), True),
    "ladder": SumEncoding("ladder (Gent and Nightingale, 2004)", lambda n, k: 4 * n, True),
}

PSEUDO_BOOLEAN = {
    "bdd": SumEncoding(
        "decision diagram (Abío, Nieuwenhuis, Oliveras and Rodríguez-Carbonell, 2011)",
        lambda n, k: n * min(k, 2 ** (n // 2 + 1)),
    ),
    "seqcounter": SumEncoding(
        "sequential weight counter (Hölldobler, Manthey and Steinke, 2012)", lambda n, k: 2 * n * k
    ),
    "sortnetwrk": SumEncoding(
        "sorting networks (Eén and Sörensson, 2006)", lambda n, k: _digits(n, k) * _log(n) ** 2
    ),
    "adder": SumEncoding("adder network (Eén and Sörensson, 2006)", lambda n, k: 7 * _digits(n, k)),
    "binmerge": SumEncoding(
        "binary merge (Manthey, Philipp and Steinke, 2014)",
        lambda n, k: _digits(n, k) * _log(n) ** 2,
    ),
    "watchdog": SumEncoding(
        "polynomial watchdog (Bailleux, Boufkhad and Roussel, 2009)",
        lambda n, k: n * min(k, _digits(n, k)),
    ),
    "totalizer": SumEncoding(
        "generalised totalizer (Joshi, Martins and Manquinho, 2015)",
        lambda n, k: min(n * k * k // 8, 2 * 2**n),
    ),
    "mixedradix": SumEncoding(
        "mixed-radix totalizer (Zha, Koshimura and Fujita, 2019)", lambda n, k: 20 * _digits(n, k)
    ),
}
