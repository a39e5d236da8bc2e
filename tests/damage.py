"""Hypothesis strategies that damage text and JSON, for fuzzing the parsers."""

import json

from hypothesis import strategies as st

PIECES = [
    *',;\t|\n "\'()[]{}#:=\\.-<%/0', "\n\n", ",,", "Total", "count", "items", "support", "x",
    "NaN", "1e999", "1e-999", "9" * 30, "٣", "²", "1,000", "0.5", "..", "# rows: ",
    "# attribute: ", "null", "sep=", "\\ud800", "0/1..9/1",
]  # fmt: skip
pieces = st.sampled_from(PIECES) | st.text(max_size=2)
edits = st.lists(st.tuples(st.floats(0, 1), st.integers(0, 12), pieces | st.just("")), max_size=4)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | pieces,
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(pieces, inner, max_size=2),
    max_leaves=4,
)


def edited(text, changes):
    for place, length, piece in changes:
        at = int(place * len(text))
        text = text[:at] + piece + text[at + length :]
    return text


@st.composite
def with_one_value_replaced(draw, text):
    holder = document = json.loads(text)
    while True:
        key = draw(st.sampled_from([*holder] if isinstance(holder, dict) else range(len(holder))))
        if not (holder[key] and isinstance(holder[key], dict | list) and draw(st.integers(0, 3))):
            break
        holder = holder[key]
    holder[key] = draw(json_values)
    return json.dumps(document)
