"""Check a DRUP proof of unsatisfiability. No solver shares this code.

Each lemma must follow from the clauses before it by unit propagation (Goldberg and Novikov, 2003),
and in the end propagation alone must reach a contradiction.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from typing import Any

from invmine.core.errors import InputError

_REFUTED, _UNFINISHED = -1, -2
_COMPILE_FROM = 3_000  # lemmas; fewer are checked sooner than the compiled loop is loaded
_VARINT = re.compile(rb"[\x80-\xff]*[\x01-\x7f]")


class BadProof(InputError):
    """The proof cannot be read, or does not refute the formula."""


def check_proof(clauses: Iterable[Sequence[int]], variables: int, proof: bytes) -> int:
    """The number of lemmas in ``proof``, in DRUP's text or binary form. Raises ``BadProof``.

    A long check cannot be interrupted, so run it in a worker.

    >>> check_proof([[1, 2], [1, -2], [-1, 2], [-1, -2]], 2, b"1 0\\n0\\n")
    2
    """
    given = [(clause, False) for clause in clauses]
    logged = _binary_steps(proof) if b"\0" in proof else _text_steps(proof)
    literals, starts, steps = _laid_out(chain(given, logged), variables)
    lemmas, codes = len(starts) - 1 - len(given), 2 * variables + 2
    state = [[0] * codes, [0] * codes, [-1] * (2 * len(starts) + codes), [0] * len(starts)]
    if lemmas < _COMPILE_FROM:
        verdict = _replay(len(given), literals, starts, steps, *state)
    else:
        import numpy as np

        from invmine.core.plumbing.compiled import kernel

        arrays = [np.array(listed, np.int32) for listed in (literals, starts, steps, *state)]
        verdict = kernel(_replay)(len(given), *arrays)
    if verdict == _UNFINISHED:
        raise BadProof("it ends before it reaches a contradiction")
    if verdict != _REFUTED:
        raise BadProof(f"lemma {verdict - len(given) + 1:,} does not follow by unit propagation")
    return lemmas


def _laid_out(
    changes: Iterable[tuple[Sequence[int], bool]], variables: int
) -> tuple[list[int], list[int], list[int]]:
    """The codes of all clauses' literals in a row, where each clause starts, and the steps.

    A literal's code is twice its variable, plus one if negated. The step c adds the clause of that
    number, and ~c deletes it.
    """
    literals, starts, steps = list[int](), [0], list[int]()
    live: dict[tuple[int, ...], list[int]] = {}
    for clause, deleted in changes:
        codes = tuple(sorted({2 * abs(literal) + (literal < 0) for literal in clause}))
        if codes and not (codes[0] >= 2 and codes[-1] <= 2 * variables + 1):
            raise BadProof("it names a variable that the formula does not have")
        if not deleted:
            live.setdefault(codes, []).append(len(starts) - 1)
            steps.append(len(starts) - 1)
            literals += codes
            starts.append(len(literals))
        elif copies := live.get(codes):
            steps.append(~copies.pop())
            if not copies:
                del live[codes]
    return literals, starts, steps


def _text_steps(proof: bytes) -> Iterator[tuple[list[int], bool]]:
    for number, line in enumerate(proof.splitlines(), 1):
        words = line.split()
        if not words or words[0] == b"c":
            continue
        deleted = words[0] == b"d"
        try:
            *clause, end = map(int, words[deleted:])
        except ValueError:
            raise BadProof(f"line {number} is not a clause") from None
        if end:
            raise BadProof(f"line {number} does not end in 0")
        yield clause, deleted


def _binary_steps(proof: bytes) -> Iterator[tuple[list[int], bool]]:
    *records, rest = proof.split(b"\0")
    for record in records:
        if record[:1] not in (b"a", b"d") or record[-1] > 127:
            raise BadProof("it is neither text nor binary DRUP")
        yield list(map(_literal, _VARINT.findall(record, 1))), record[:1] == b"d"
    if rest:
        raise BadProof("it is cut short")


@lru_cache(maxsize=2**16)
def _literal(varint: bytes) -> int:
    """From its code, in groups of seven bits, lowest first."""
    code = sum((byte & 127) << 7 * place for place, byte in enumerate(varint))
    return -(code >> 1) if code & 1 else code >> 1


def _replay(
    given: int,
    literals: Any,
    starts: Any,
    steps: Any,
    true: Any,
    trail: Any,
    links: Any,
    deleted: Any,
) -> int:
    """``_REFUTED``, ``_UNFINISHED``, or the first clause past ``given`` that does not follow.

    Watch 2c + k stands for the literal at place k of clause c. The watches of a literal form a
    linked list: it starts at ``links[heads + code]``, goes on at ``links[watch]``, and ends in -1.
    Units outlive the deletion of their reasons, which is sound because every lemma follows from the
    formula.
    """
    heads = 2 * len(starts)

    def assume(code: int, size: int) -> tuple[bool, int]:
        """Set a literal, and propagate: whether that ends in a conflict, and the trail's size."""
        if true[code] or true[code ^ 1]:
            return true[code] == 0, size
        true[code], trail[size] = 1, code
        done, size = size, size + 1
        while done < size:
            falsified = trail[done] ^ 1
            done += 1
            before = heads + falsified
            while links[before] >= 0:
                watch = links[before]
                if deleted[watch >> 1]:
                    links[before] = links[watch]
                    continue
                start, end = starts[watch >> 1], starts[(watch >> 1) + 1]
                other = literals[start + 1 - (watch & 1)]
                at = end if true[other] else start + 2
                while at < end and true[literals[at] ^ 1]:
                    at += 1
                if at < end:  # the watch moves to the list of a literal that is not false
                    free = literals[at]
                    literals[at], literals[start + (watch & 1)] = falsified, free
                    links[before] = links[watch]
                    links[watch], links[heads + free] = links[heads + free], watch
                    continue
                if true[other ^ 1]:
                    return True, size
                if not true[other]:
                    true[other], trail[size] = 1, other
                    size += 1
                before = watch
        return False, size

    fixed = 0
    for step in steps:
        if step < 0:
            deleted[~step] = 1
            continue
        begin = stop = starts[step]
        for place in range(begin, starts[step + 1]):  # those not false go from begin to stop
            if not true[literals[place] ^ 1]:
                literals[place], literals[stop] = literals[stop], literals[place]
                stop += 1
        follows, assumed = step < given, fixed
        for place in range(begin, stop):
            if not follows:
                follows, assumed = assume(literals[place] ^ 1, assumed)
        for place in range(fixed, assumed):
            true[trail[place]] = 0
        if not follows:
            return step
        contradiction = stop == begin
        if stop == begin + 1:
            contradiction, fixed = assume(literals[begin], fixed)
        if contradiction:
            return _REFUTED
        for place in range(2 if stop > begin + 1 else 0):
            watch, head = 2 * step + place, heads + literals[begin + place]
            links[watch], links[head] = links[head], watch
    return _UNFINISHED
