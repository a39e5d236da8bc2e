"""Partition refinement: group the rows that look alike to one item's cells."""

from typing import NamedTuple

import numpy as np

from invmine.core.plumbing.compiled import kernel, subroutine
from invmine.solvers.reconstruct.planning.state import BitRows, CellIndex
from invmine.solvers.reconstruct.search.bits import (
    ALL,
    NONE,
    ONE,
    bit,
    in_use,
    lowest_bit,
    popcount,
    random_below,
)
from invmine.solvers.reconstruct.search.energy import Coefficients, coefficients

_SAMPLE_ABOVE = 1024  # rows; a rare item is offered a sample of them, not all


class RowClasses(NamedTuple):
    """One column's subproblem: choose how many rows of each class hold the item.

    Giving it to one more row of class k changes the count of ``cells[c]`` by ``signs[c]`` for each
    c in ``touched[starts[k]:starts[k + 1]]``.
    """

    cells: np.ndarray
    signs: np.ndarray
    starts: np.ndarray
    touched: np.ndarray
    size: np.ndarray
    held: np.ndarray
    member_starts: np.ndarray
    members: np.ndarray
    sums: Coefficients
    """What that row adds to each sum, which is also named by its position in ``cells``."""


def no_classes() -> RowClasses:
    """An empty subproblem, of the types that ``classify`` returns."""
    none, start = np.zeros(0, np.int64), np.zeros(1, np.int64)
    starts, touched = start.astype(np.uint32), none.astype(np.uint32)
    members, sums = none.astype(np.int32), Coefficients(start, none, none)
    return RowClasses(none, none, starts, touched, none, none, start, members, sums)


@kernel
def classify(
    cells: CellIndex,
    rows: BitRows,
    count: np.ndarray,
    item: int,
    other: int,
    placed: int,
    capped: bool,
    sample: int,
) -> RowClasses:
    """The classes for ``item``, against the value ``other`` of its attribute if that is not -1."""
    local, signs = _affected(cells, item, other, placed)
    bits, used = rows.bits, rows.used[0]
    pool = in_use(used)
    if other >= 0:
        for word in range(len(pool)):
            pool[word] = bits[item, word] | bits[other, word]
    elif capped:
        for row in range(used):
            if rows.room[row] <= 0 and not bits[item, row >> 6] & bit(row):
                pool[row >> 6] ^= bit(row)
    _sample_pool(cells, rows, count, local, item, other, pool, sample)
    line_of, packed, pooled = _packed(cells, local, bits, pool)

    # Refine by one cell at a time. A node of the tree is (parent, cell), and a row sits at a node.
    node_of = np.zeros(pooled, np.uint32)
    tree = np.empty((4 * pooled + 1, 4), np.int32)  # parent, cell, last split by, child
    tree[0, 2], nodes = -1, 1
    everyone = in_use(pooled)
    inside = np.empty_like(everyone)
    for c in range(len(local)):
        if nodes + pooled > len(tree):
            tree = np.concatenate((tree, tree))
        for word in range(len(inside)):
            inside[word] = everyone[word]
        for position in range(cells.starts[local[c]], cells.starts[local[c] + 1]):
            literal = cells.literals[position]
            if literal >> 1 != item and literal >> 1 != other:
                line, flip = line_of[literal >> 1], NONE if literal & 1 else ALL
                for word in range(len(inside)):
                    inside[word] &= packed[line, word] ^ flip
        for word in range(len(inside)):
            found = inside[word]
            while found:
                slot = np.uint64(64 * word + lowest_bit(found))
                found &= found - ONE
                node = node_of[slot]
                if tree[node, 2] != c:
                    tree[node, 2], tree[node, 3] = c, nodes
                    tree[nodes, 0], tree[nodes, 1], tree[nodes, 2] = node, c, -1
                    nodes += 1
                node_of[slot] = tree[node, 3]
    return _collect(cells, rows, item, pool, node_of, tree, nodes, local, signs)


@subroutine
def _packed(
    cells: CellIndex, local: np.ndarray, bits: np.ndarray, pool: np.ndarray
) -> tuple[np.ndarray, np.ndarray, int]:
    """The columns that the cells name, cut down to the pool: (item's line, lines, rows)."""
    line_of, named, lines = np.zeros(len(bits), np.uint32), np.empty(len(bits), np.int64), 1
    for cell in local:
        for position in range(cells.starts[cell], cells.starts[cell + 1]):
            item = cells.literals[position] >> 1
            if not line_of[item]:
                line_of[item], named[lines - 1] = lines, item
                lines += 1
    before, pooled = np.empty(len(pool), np.int64), 0
    for word in range(len(pool)):
        before[word] = pooled
        pooled += popcount(pool[word])
    packed = np.zeros((lines, (pooled + 63) >> 6), np.uint64)
    for line in range(1, lines):
        column = bits[named[line - 1]]
        for word in range(len(pool)):
            found = column[word] & pool[word]
            if found and pool[word] == ALL and not before[word] & 63:
                packed[line, before[word] >> 6] = found
                continue
            while found:
                slot = before[word] + popcount(pool[word] & (found - ONE) & ~found)
                found &= found - ONE
                packed[line, slot >> 6] |= bit(slot)
    return line_of, packed, pooled


@subroutine
def _affected(
    cells: CellIndex, item: int, other: int, placed: int
) -> tuple[np.ndarray, np.ndarray]:
    """The cells whose count a switch can change, and by how much a switch to ``item`` does."""
    most = cells.item_starts[item + 1] - cells.item_starts[item]
    if other >= 0:
        most += cells.item_starts[other + 1] - cells.item_starts[other]
    local, signs, found = np.empty(most, np.int64), np.empty(most, np.int64), 0
    for side in range(2 if other >= 0 else 1):
        owner = other if side else item
        for cell in cells.by_item[cells.item_starts[owner] : cells.item_starts[owner + 1]]:
            if cell >= cells.first_sum:
                break
            with_item, without, seen = 1, 1, False
            for literal in cells.literals[cells.starts[cell] : cells.starts[cell + 1]]:
                if literal == 2 * item or literal == 2 * other + 1:
                    with_item = 0
                if literal == 2 * item + 1 or literal == 2 * other:
                    without = 0
                seen |= side == 1 and literal >> 1 == item
            if cells.due[cell] <= placed and with_item != without and not seen:
                local[found], signs[found] = cell, with_item - without
                found += 1
    return local[:found], signs[:found]


@subroutine
def _sample_pool(
    cells: CellIndex,
    rows: BitRows,
    count: np.ndarray,
    local: np.ndarray,
    item: int,
    other: int,
    pool: np.ndarray,
    sample: int,
) -> None:
    """Shrink the pool to a rare item's holders and, for each cell, some rows that could enter it.

    A common item gets a random ``sample`` instead, and such rows for its wrong cells only.
    """
    bits, holders, size = rows.bits, 0, 0
    for word in range(len(pool)):
        holders += popcount(bits[item, word])
        size += popcount(pool[word])
    common = 8 * holders > size
    if size < _SAMPLE_ABOVE or (common and size < 2 * sample):
        return
    kept = np.empty_like(pool)
    for word in range(len(pool)):
        drawn = pool[word] if random_below(size) < sample else NONE
        kept[word] = drawn if common else bits[item, word]
        pool[word] &= ~kept[word]
    found = np.empty_like(pool)
    for cell in local:
        error, line = (
            max(cells.low[cell] - count[cell], count[cell] - cells.high[cell], 0),
            cells.parent[cell],
        )
        if line >= 0:
            missed = max(cells.low[line] - count[line], count[line] - cells.high[line])
            error = max(error, missed // abs(cells.weight[cell]))
        if common and not error:
            continue
        wanted, spare = 16.0 + 3.0 * error, 16 + holders // len(local)
        start, left, stride = random_below(len(pool)), len(pool), 8
        while left and (wanted > 0 or spare > 0):  # in ever longer runs, which vectorise
            run, first = min(stride, left, len(pool) - start), np.uint64(start)
            for w in range(run):
                found[w] = pool[first + np.uint64(w)]
            for position in range(cells.starts[cell], cells.starts[cell + 1]):
                literal = cells.literals[position]
                if literal >> 1 != item and literal >> 1 != other:
                    line, flip = np.uint64(literal >> 1), NONE if literal & 1 else ALL
                    for w in range(run):
                        found[w] &= bits[line, first + np.uint64(w)] ^ flip
            for w in range(run):
                fresh = found[w]
                if fresh and (wanted > 0 or spare > 0):
                    kept[start + w] |= fresh
                    while fresh:
                        wanted -= rows.copies[64 * (start + w) + lowest_bit(fresh)]
                        spare -= 1
                        fresh &= fresh - ONE
            start, left, stride = (start + run) % len(pool), left - run, 4 * stride
    for word in range(len(pool)):
        pool[word] = kept[word]


@subroutine
def _collect(
    cells: CellIndex,
    rows: BitRows,
    item: int,
    pool: np.ndarray,
    node_of: np.ndarray,
    tree: np.ndarray,
    nodes: int,
    local: np.ndarray,
    signs: np.ndarray,
) -> RowClasses:
    """Number the nodes that hold rows, and list the cells and the rows of each."""
    slots = len(node_of)
    class_of, leaf = np.full(nodes, -1, np.int32), np.empty(slots, np.int32)
    size, held = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    member_starts = np.zeros(slots + 2, np.int64)
    found_rows, found_class = np.empty(slots, np.int32), np.empty(slots, np.int32)
    classes = listed = 0
    for word in range(len(pool)):
        found, holders = pool[word], rows.bits[item, word]
        while found:
            offset = lowest_bit(found)
            found &= found - ONE
            row, node = 64 * word + offset, node_of[listed]
            if class_of[node] < 0:
                class_of[node], leaf[classes] = classes, node
                classes += 1
            k = class_of[node]
            size[k] += rows.copies[row]
            held[k] += rows.copies[row] * ((holders & bit(row)) != NONE)
            member_starts[k + 2] += 1
            found_rows[listed], found_class[listed] = row, k
            listed += 1
    for k in range(classes):
        member_starts[k + 2] += member_starts[k + 1]
    members = np.empty(listed, np.int32)
    for position in range(listed):
        k = found_class[position] + 1
        members[member_starts[k]] = found_rows[position]
        member_starts[k] += 1

    tree[0, 2] = 0  # from here on, this column is the depth
    for node in range(1, nodes):
        tree[node, 2] = tree[tree[node, 0], 2] + 1
    starts = np.zeros(classes + 1, np.uint32)
    for k in range(classes):
        starts[k + 1] = starts[k] + tree[leaf[k], 2]
    touched = np.empty(starts[classes], np.uint32)
    for k in range(classes):
        node = leaf[k]
        for position in range(starts[k], starts[k + 1]):
            touched[position] = tree[node, 1]
            node = tree[node, 0]
    lines, signs, sums = _with_sums(cells, local, signs, starts, touched)
    return RowClasses(
        lines, signs, starts, touched, size[:classes], held[:classes], member_starts, members, sums
    )


@subroutine
def _with_sums(
    cells: CellIndex, local: np.ndarray, signs: np.ndarray, starts: np.ndarray, touched: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Coefficients]:
    """The cells and then the sums that they are terms of, their signs, and the coefficients."""
    most = len(local) + len(cells.low) - cells.first_sum
    lines, all_signs = np.empty(most, np.int64), np.ones(most, np.int64)
    parent, weight = np.full(most, -1), np.zeros(most, np.int64)
    position, found = np.full(most - len(local), -1), len(local)
    for c in range(len(local)):
        lines[c], all_signs[c], line = local[c], signs[c], cells.parent[local[c]]
        if line >= 0:
            if position[line - cells.first_sum] < 0:
                position[line - cells.first_sum], lines[found] = found, line
                found += 1
            parent[c] = position[line - cells.first_sum]
            weight[c] = signs[c] * cells.weight[local[c]]
    return lines[:found], all_signs[:found], coefficients(starts, touched, parent[:found], weight)
