"""Group the rows that look alike to one item's cells."""

from typing import NamedTuple

import numpy as np

from invmine.core.compiled import kernel
from invmine.solvers.engine.bits import ALL, NONE, ONE, below, bit, in_use, lowest, ones
from invmine.solvers.engine.state import Cells, Rows

_SAMPLE_ABOVE = 1024  # rows; a rare item is offered a sample of them, not all


class Classes(NamedTuple):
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


@kernel
def classify(
    cells: Cells, rows: Rows, count: np.ndarray, item: int, other: int, placed: int, capped: bool
) -> Classes:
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
    _thin(cells, rows, count, local, item, other, pool)
    words = np.flatnonzero(pool)

    # Refine by one cell at a time. A node of the tree is (parent, cell), and a row sits at a node.
    node_of = np.zeros(64 * len(words), np.int32)
    tree = np.empty((4 * len(node_of) + 1, 4), np.int32)  # parent, cell, last split by, child
    tree[0, 2], nodes = -1, 1
    inside = np.empty(len(words), np.uint64)
    for c in range(len(local)):
        if nodes + len(node_of) > len(tree):
            tree = np.concatenate((tree, tree))
        for w in range(len(words)):
            inside[w] = pool[words[w]]
        for position in range(cells.starts[local[c]], cells.starts[local[c] + 1]):
            literal = cells.literals[position]
            if literal >> 1 != item and literal >> 1 != other:
                column, flip = bits[literal >> 1], NONE if literal & 1 else ALL
                for w in range(len(words)):
                    inside[w] &= column[words[w]] ^ flip
        for w in range(len(words)):
            found = inside[w]
            while found:
                slot = 64 * w + lowest(found)
                found &= found - ONE
                node = node_of[slot]
                if tree[node, 2] != c:
                    tree[node, 2], tree[node, 3] = c, nodes
                    tree[nodes, 0], tree[nodes, 1], tree[nodes, 2] = node, c, -1
                    nodes += 1
                node_of[slot] = tree[node, 3]
    return _collect(rows, item, pool, words, node_of, tree, nodes, local, signs)


@kernel
def _affected(cells: Cells, item: int, other: int, placed: int) -> tuple[np.ndarray, np.ndarray]:
    """The cells whose count a switch can change, and by how much a switch to ``item`` does."""
    most = cells.item_starts[item + 1] - cells.item_starts[item]
    if other >= 0:
        most += cells.item_starts[other + 1] - cells.item_starts[other]
    local, signs, found = np.empty(most, np.int64), np.empty(most, np.int64), 0
    for side in range(2 if other >= 0 else 1):
        owner = other if side else item
        for cell in cells.by_item[cells.item_starts[owner] : cells.item_starts[owner + 1]]:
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


@kernel
def _thin(
    cells: Cells,
    rows: Rows,
    count: np.ndarray,
    local: np.ndarray,
    item: int,
    other: int,
    pool: np.ndarray,
) -> None:
    """Shrink the pool to the item's holders and, for each cell, some rows that could enter it."""
    bits, holders, size = rows.bits, 0, 0
    for word in range(len(pool)):
        holders += ones(bits[item, word])
        size += ones(pool[word])
    if size < _SAMPLE_ABOVE or 8 * holders > size:
        return
    kept = bits[item, : len(pool)].copy()
    for cell in local:
        error = max(cells.low[cell] - count[cell], count[cell] - cells.high[cell], 0)
        wanted, word = 16.0 + 3.0 * error, below(len(pool))
        spare = 16 + holders // len(local)
        for _ in range(len(pool)):
            word = word + 1 if word + 1 < len(pool) else 0
            found = pool[word] & ~bits[item, word]
            for position in range(cells.starts[cell], cells.starts[cell + 1]):
                literal = cells.literals[position]
                if literal >> 1 != item and literal >> 1 != other:
                    found &= bits[literal >> 1, word] ^ (NONE if literal & 1 else ALL)
            kept[word] |= found
            while found:
                wanted -= rows.weight[64 * word + lowest(found)]
                spare -= 1
                found &= found - ONE
            if wanted <= 0 and spare <= 0:
                break
    for word in range(len(pool)):
        pool[word] = kept[word]


@kernel
def _collect(
    rows: Rows,
    item: int,
    pool: np.ndarray,
    words: np.ndarray,
    node_of: np.ndarray,
    tree: np.ndarray,
    nodes: int,
    local: np.ndarray,
    signs: np.ndarray,
) -> Classes:
    """Number the nodes that hold rows, and list the cells and the rows of each."""
    slots = len(node_of)
    class_of, leaf = np.full(nodes, -1, np.int32), np.empty(slots, np.int32)
    size, held = np.zeros(slots, np.int64), np.zeros(slots, np.int64)
    member_starts = np.zeros(slots + 2, np.int64)
    found_rows, found_class = np.empty(slots, np.int32), np.empty(slots, np.int32)
    classes = listed = 0
    for w in range(len(words)):
        found, holders = pool[words[w]], rows.bits[item, words[w]]
        while found:
            offset = lowest(found)
            found &= found - ONE
            row, node = 64 * words[w] + offset, node_of[64 * w + offset]
            if class_of[node] < 0:
                class_of[node], leaf[classes] = classes, node
                classes += 1
            k = class_of[node]
            size[k] += rows.weight[row]
            held[k] += rows.weight[row] * ((holders & bit(row)) != NONE)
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
    starts = np.zeros(classes + 1, np.int64)
    for k in range(classes):
        starts[k + 1] = starts[k] + tree[leaf[k], 2]
    touched = np.empty(starts[classes], np.int32)
    for k in range(classes):
        node = leaf[k]
        for position in range(starts[k], starts[k + 1]):
            touched[position] = tree[node, 1]
            node = tree[node, 0]
    return Classes(
        local, signs, starts, touched, size[:classes], held[:classes], member_starts, members
    )
