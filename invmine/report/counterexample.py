"""Draw the counter-examples that ``validate`` found."""

import textwrap
from collections.abc import Sequence

from invmine.core.plumbing.files import PathLike
from invmine.reductions import Validation
from invmine.report.figures import drawing
from invmine.report.sources import draw_source, with_claim

_WIDTH = 52  # characters in a line of text


def draw_counterexample(refuted: Sequence[Validation], path: PathLike) -> None:
    """Draw the counter-example of each validation, in the colours of its best witness."""
    found = [(v.reduction, v.counterexample) for v in refuted if v.counterexample is not None]
    with drawing(path, len(found), size=(4.4, 4)) as panels:
        for axes, (reduction, example) in zip(panels, found, strict=True):
            draw_source(axes, example.source, example.witness)
            axes.set_title(textwrap.fill(with_claim(reduction), _WIDTH), fontsize=9)
            failure = f"The {example.check} check fails: {example.reason}."
            axes.set_xlabel(textwrap.fill(failure, _WIDTH, max_lines=4), color="firebrick")
