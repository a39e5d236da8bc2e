"""The compiled loop of swap randomisation."""

from typing import NamedTuple

import numpy as np

from invmine.core.plumbing.compiled import kernel


class SwapState(NamedTuple):
    """A database as bits, and the cells that its swaps must keep in range. Lists are CSR."""

    bits: np.ndarray
    """Row r holds item i if bit i % 64 of ``bits[r, i // 64]`` is set."""
    rows: np.ndarray
    items: np.ndarray
    """The row and the item of each occurrence."""
    lengths: np.ndarray
    longest: int
    siblings: np.ndarray
    """For a value of an attribute, the range of all its values; for a plain item, an empty one."""
    cells_from: np.ndarray
    cells: np.ndarray
    """The cells that name each item."""
    literals_from: np.ndarray
    literals: np.ndarray
    """Of each cell: 2 × item + whether a row must hold it."""
    counts: np.ndarray
    low: np.ndarray
    high: np.ndarray
    keys: np.ndarray
    hashes: np.ndarray
    """Zobrist hashing: a random key for each item, and for each row the XOR of its items' keys."""


@kernel
def swap(state: SwapState, steps: int, labelled: bool, most_copies: int, seed: int) -> int:
    """Try to exchange an occurrence with what another row has in its place; the moves made.

    The proposal is symmetric over databases with row ids. For multisets, each of those weighs
    ∏ x!, by the Metropolis rule. ``most_copies`` is negative if there is no such limit.
    """
    np.random.seed(seed)
    bits, hashes, literals, starts = state.bits, state.hashes, state.literals, state.literals_from
    tracked = most_copies >= 0 or not labelled
    copies = {hashes[0]: 0}
    for r in range(len(hashes) if tracked else 0):
        copies[hashes[r]] = copies.get(hashes[r], 0) + 1
    changed, moves = np.empty((2 * len(state.counts), 2), np.int64), 0
    for _ in range(steps):
        occurrence, s = np.random.randint(len(state.rows)), np.random.randint(len(bits))
        r, i, j = state.rows[occurrence], state.items[occurrence], -1
        for value in range(state.siblings[i, 0], state.siblings[i, 1]):
            if bits[s, value >> 6] >> (value & 63) & 1:
                j = value
            if bits[r, value >> 6] >> (value & 63) & 1:
                i = value
        if bits[s, i >> 6] >> (i & 63) & 1 or (j < 0 and state.lengths[s] >= state.longest):
            continue
        size, fits = 0, True
        for item in (i, j):
            if item < 0 or not fits:
                break
            for cell in state.cells[state.cells_from[item] : state.cells_from[item + 1]]:
                shift = 0
                for row in (r, s):
                    before = after = True
                    for at in range(starts[cell], starts[cell + 1]):
                        named = literals[at] >> 1
                        agrees = bits[row, named >> 6] >> (named & 63) & 1 == literals[at] & 1
                        before &= agrees
                        after &= agrees != (named in (i, j))
                        if not (before or after):
                            break
                    shift += int(after) - int(before)
                if shift:
                    count = state.counts[cell] + shift
                    if not (fits := state.low[cell] <= count <= state.high[cell]):
                        break
                    changed[size, 0], changed[size, 1] = cell, count
                    size += 1
        if not fits:
            continue
        key = state.keys[i] ^ (state.keys[j] if j >= 0 else 0)
        old, new = (hashes[r], hashes[s]), (hashes[r] ^ key, hashes[s] ^ key)
        if tracked and new[0] != old[1]:
            ours = copies[old[0]], copies[old[1]]
            theirs = copies.get(new[0], 0) + 1, copies.get(new[1], 0) + 1
            odds = 1.0 if labelled else theirs[0] * theirs[1] / (ours[0] * ours[1])
            if 0 <= most_copies < max(theirs) or np.random.random() >= odds:
                continue
            for k in range(2):
                copies[new[k]], copies[old[k]] = theirs[k], ours[k] - 1
                if ours[k] == 1:
                    del copies[old[k]]
        for at in range(size):
            state.counts[changed[at, 0]] = changed[at, 1]
        for item in (i, j):
            if item >= 0:
                bits[r, item >> 6] ^= 1 << (item & 63)
                bits[s, item >> 6] ^= 1 << (item & 63)
        if j < 0:
            state.rows[occurrence] = s
            state.lengths[r] -= 1
            state.lengths[s] += 1
        hashes[r], hashes[s] = new
        moves += new[0] != old[1]
    return moves
