import random
from itertools import combinations

import invmine as im


def test_a_named_form_that_finds_nothing_starts_from_the_back_ends_own_choice():
    """So many rows are far too many for the form ``rows``."""
    draw = random.Random(0)
    hidden = im.Database(draw.sample("abcdefg", draw.randint(1, 6)) for _ in range(1_500))
    supports = {x: hidden.support(x) for size in range(4) for x in combinations("abcdefg", size)}
    result = im.fewest_distinct(supports, max_distinct=128, method="cp:form=rows", workers=1)
    assert result.status == "feasible"
    assert result.model.form in ("tree", "types")
