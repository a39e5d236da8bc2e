"""Swap randomisation for large transaction data, in a compiled loop.

A step moves an item from one row to another, or exchanges two rows' values of an attribute, and is
kept only if every fact still holds: after Gionis, Mannila, Mielikäinen and Tsaparas (2007), and for
itemsets Hanhijärvi and others (2009). The row count and each item's support stay the start's.
"""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import accumulate, chain, pairwise
from operator import and_

import numpy as np
from scipy.sparse import csr_array

from invmine.core.database import Database, sparse_rows
from invmine.core.items import Itemset, sort_itemsets
from invmine.core.limits import MAX_COUNT
from invmine.core.release import Release
from invmine.solvers.counting.counter import Rows
from invmine.solvers.counting.parameters import SAMPLING
from invmine.solvers.counting.sample.swap_kernel import SwapState, swap
from invmine.solvers.normal_form import normal_form
from invmine.solvers.runtime.budget import Budget
from invmine.solvers.runtime.compiling import compile_within
from invmine.solvers.walks.chain import MarkovChain
from invmine.solvers.walks.watched_cells import watched_cells

_STEPS_A_CALL = 500_000  # the loop cannot be interrupted


class SwapChain(MarkovChain):
    """Honours every feature. Only the figures outside tables use the room in their ranges.

    The cells of tables, sums and medians keep the counts that they have in the start, which must
    have an occurrence of some item.
    """

    burn_in = 4  # for multisets, the distinct rows drift far from those of a typical start

    def __init__(self, release: Release, start: Database, labelled: bool, budget: Budget) -> None:
        self.labelled, self.budget = labelled, budget
        self.most_copies = -1 if release.max_copies is None else release.max_copies
        self.generator = np.random.default_rng(budget.seed)
        groups = (form := normal_form(release)).columns
        self.items = [item for group in groups for item in group]
        self.position = position = {item: at for at, item in enumerate(self.items)}
        distinct = {row: start.counts[row] for row in sort_itemsets(start.counts)}
        starts, items, copies = sparse_rows(distinct, self.items)
        held = csr_array((np.ones_like(items), items, starts))[
            np.arange(len(copies)).repeat(copies)
        ]
        rows, items = np.array(held.nonzero(), np.int64)
        bits = np.zeros((start.rows, len(self.items) // 64 + 1), np.int64)
        np.bitwise_or.at(bits, (rows, items >> 6), 1 << (items & 63))
        keys = self.generator.integers(2**63, size=len(self.items))
        hashes = np.zeros(start.rows, np.int64)
        np.bitwise_xor.at(hashes, rows, keys[items])
        ends = pairwise(accumulate(map(len, groups), initial=0))
        siblings = [
            (0, 0) if isinstance(item, str) else span
            for group, span in zip(groups, ends, strict=True)
            for item in group
        ]

        literals = [
            sorted([2 * position[i] + 1 for i in c.present] + [2 * position[i] for i in c.absent])
            for c in watched_cells(release)
        ]
        naming: list[list[int]] = [[] for _ in self.items]
        for cell in sorted(range(len(literals)), key=lambda cell: len(literals[cell])):
            for item in {literal >> 1 for literal in literals[cell]}:
                naming[item].append(cell)  # short cells first: they most often refuse a step
        counts = np.array(_counts(bits, literals, budget), np.int64)
        low, high = counts.copy(), counts.copy()
        tabled = len(form.counts) - len(form.caps)
        for cell, c in chain(enumerate(form.lone_counts), enumerate(form.caps, tabled)):
            low[cell], high[cell] = c.low, MAX_COUNT if c.high is None else c.high
        longest = len(self.items) if release.max_row_length is None else release.max_row_length
        self._state = SwapState(
            *(
                bits,
                rows,
                items,
                np.diff(starts).repeat(copies),
                longest,
                np.array(siblings, np.int64),
            ),
            *(*_packed(naming), *_packed(literals), counts, low, high, keys, hashes),
        )
        self.interval = SAMPLING.sweeps * len(items)
        compile_within(lambda: self._run(0), budget)

    def advance(self, steps: int) -> None:
        for done in range(0, steps, _STEPS_A_CALL):
            self.budget.check()
            self._run(min(steps - done, _STEPS_A_CALL))

    def state(self) -> Rows:
        _, firsts, copies = np.unique(self._state.hashes, return_index=True, return_counts=True)
        bits = self._state.bits[firsts]
        rows, words = np.nonzero(bits)
        octets = bits[rows, words].astype("<i8").view(np.uint8)
        places = np.flatnonzero(np.unpackbits(octets, bitorder="little"))
        held = list(map(self.items.__getitem__, (words[places >> 6] << 6 | places & 63).tolist()))
        spans = pairwise(np.searchsorted(rows[places >> 6], np.arange(len(bits) + 1)).tolist())
        return {frozenset(held[a:b]): n for (a, b), n in zip(spans, copies.tolist(), strict=True)}

    def statistics(self, itemsets: Sequence[Itemset]) -> list[int]:
        literals = ([2 * self.position[item] + 1 for item in itemset] for itemset in itemsets)
        return [
            len(np.unique(self._state.hashes)),
            *_counts(self._state.bits, literals, self.budget),
        ]

    def _run(self, steps: int) -> None:
        seed = int(self.generator.integers(2**32))
        self.moves += swap(self._state, steps, self.labelled, self.most_copies, seed)


def _packed(lists: Sequence[Sequence[int]]) -> tuple[np.ndarray, np.ndarray]:
    starts = np.fromiter(accumulate(map(len, lists), initial=0), np.int64)
    return starts, np.fromiter(chain.from_iterable(lists), np.int64)


def _counts(bits: np.ndarray, cells: Iterable[list[int]], budget: Budget) -> list[int]:
    """The rows in each cell of literals, by intersecting columns that are the bits of integers."""

    @cache
    def rows_with(literal: int) -> int:
        item, held = divmod(literal, 2)
        agrees = bits[:, item >> 6] >> (item & 63) & 1 == held
        return int.from_bytes(np.packbits(agrees).tobytes())

    counts = []
    for cell in cells:
        budget.check()
        counts.append(reduce(and_, map(rows_with, cell)).bit_count() if cell else len(bits))
    return counts
