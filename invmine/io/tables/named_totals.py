"""Totals that need no arithmetic: those that the user names, and words such as ``Total``."""

from collections import Counter
from collections.abc import Sequence
from itertools import compress, count

from invmine.io.tables.arithmetic import THRESHOLDS
from invmine.io.tables.declarations import total_or_category
from invmine.io.tables.draft import Draft, DraftAxis
from invmine.io.text import roles
from invmine.io.text.labels import shown
from invmine.io.text.sheets import label_of

_MOST_WORDS = 1000


def mark_named_totals(draft: Draft, axis: DraftAxis, *, literal: bool) -> None:
    """A word stays a total even if it does not add up, unless it closes a run of several."""
    declared, categories = draft.declared.totals(axis.name), draft.declared.categories(axis.name)
    labels = axis.distinct()
    words = [
        label
        for label in labels
        if label not in categories | declared
        and (roles.is_total(label) or (not literal and roles.is_translated_total(label)))
    ]
    if words and len(labels) > 2 and len(words) < _MOST_WORDS:
        words = _without_subtotals(draft, axis, words)
        _doubt_small_total(draft, axis, set(words))
    axis.mark_totals([*words, *(label for label in labels if label_of(label) in declared)])


def _without_subtotals(draft: Draft, axis: DraftAxis, words: list[str]) -> list[str]:
    """The words that can mean all rows. A word that a series repeats is numbered as a subtotal."""
    wanted = set(words)
    keys = draft.keys(axis)
    first = keys[axis.labels.index(words[0])]
    series = list(compress(axis.labels, map(first.__eq__, keys)))
    others = [at for at, label in enumerate(series) if label not in wanted]
    inner = [x for x in series[others[0] : others[-1]] if x in wanted] if others else []
    several = sum(label in wanted for label in series) > 1
    if not inner or not (several or roles.is_subtotal(inner[0] or "")):
        return words
    repeated = {word for word, times in Counter(series).items() if times > 1 and word in wanted}
    seen: Counter[tuple[str | None, ...]] = Counter()
    axis.labels = axis.labels.copy()
    for figure, key in enumerate(keys):
        if axis.labels[figure] in repeated:
            seen[key] += 1
            axis.labels[figure] = f"Subtotal {seen[key]}"
    qualified = {
        word for word in words if len(word) > len("total:") and word[:5].lower() == "total"
    }
    return [word for word in words if word not in {*repeated, *inner, *qualified}]


def _doubt_small_total(draft: Draft, axis: DraftAxis, words: set[str]) -> None:
    lows = [low for low, _ in draft.spans]
    largest = lows.index(max(lows))

    def series(figure: int) -> Sequence[str | None]:
        return [other.labels[figure] for other in draft.axes if other is not axis]

    for figure in compress(count(), map(words.__contains__, axis.labels)):
        high, word, larger = draft.spans[figure][1], axis.labels[figure], axis.labels[largest]
        smaller = high is not None and high < lows[largest] * (1 - THRESHOLDS.near_share)
        if smaller and word and larger and word != larger and series(figure) == series(largest):
            text = f"{shown(word)} was read as a total, though {shown(larger)} alone is larger"
            draft.doubt(text, total_or_category(axis.name, word), draft.lines[figure])
            return
