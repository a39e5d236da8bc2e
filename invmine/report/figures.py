"""Draw a figure without pyplot, and save it whole."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from textwrap import fill
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.files import PathLike, replacing, require_writable
from invmine.core.plumbing.phases import phase

# Without dates in the metadata, the same figure gives the same bytes.
_METADATA: dict[str, dict[str, Any]] = {
    "png": {},
    "svg": {"Date": None},
    "pdf": {"CreationDate": None},
}
_LETTERS = 12  # of a title, in an inch
_STYLE: dict[Any, Any] = {
    "text.parse_math": False,  # a label such as "$5 to $10" stays as it is
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "invmine",
    "pdf.fonttype": 42,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "font.size": 9,
}


def require_plottable(path: PathLike) -> str:
    """Refuse a path before the work that would fill it; returns the format that it names."""
    suffix = Path(path).suffix.lower().removeprefix(".")
    if suffix not in _METADATA:
        raise InputError("a plot's name must end in .png, .svg or .pdf", file=os.fspath(path))
    require_writable(path)
    return suffix


@contextmanager
def drawing(
    path: PathLike,
    panels: int = 1,
    *,
    size: tuple[float, float] = (6.4, 4.2),
    columns: int = 3,
    title: str = "",
    **grid: Any,
) -> Iterator[list[Any]]:
    """The empty axes of a figure, which is saved to ``path`` if the block succeeds.

    The panels stand in rows of up to ``columns``, and each has the ``size``, in inches.
    """
    suffix = require_plottable(path)
    import matplotlib
    from matplotlib.figure import Figure

    columns = min(columns, panels)
    rows = math.ceil(panels / columns)
    with phase("plotting"), matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
        figure.suptitle(fill(title, int(_LETTERS * size[0] * columns)), in_layout=bool(title))
        places = figure.add_gridspec(rows, columns, **grid)
        yield [figure.add_subplot(places[k]) for k in range(panels)]
        with replacing(path, binary=True) as stream:
            figure.savefig(stream, format=suffix, dpi=150, metadata=_METADATA[suffix])
