"""A sweep for a paper: a LaTeX table; cactus, phase transition and scatter plots."""

import math
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from html.entities import name2codepoint
from pathlib import Path
from statistics import mean, median
from typing import Any

from invmine.core.errors import InputError
from invmine.core.plumbing.boundary import public
from invmine.core.plumbing.files import PathLike, make_folder
from invmine.core.plumbing.messages import option, say
from invmine.core.problems import require_choice
from invmine.instances.generation import family_of
from invmine.instances.sweeps import Run, Sweep
from invmine.io.text.files import writing
from invmine.report.curves import GUIDE, draw_curves
from invmine.report.figures import drawing

_LEAST_SECONDS = 0.001  # a logarithmic axis has no zero
_TRUTH: dict[Any, Any] = {"yes": 1, "no": 0}
_AXES = ("tightness", "density", "rows", "size")
"""A phase plot runs along the first of these that the sweep varies."""
_MATH = """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau
upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega le ge ne""".split()  # noqa: SIM905
"""HTML and LaTeX have the same names for these."""
_LATEX = (
    {sign: f"\\{sign}" for sign in "{}$&#%_"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
    | {sign: f"{{{sign}}}" for sign in "[*-`'"}  # which would join a line's end, or a ligature
    | {chr(name2codepoint[name]): f"$\\{name}$" for name in _MATH}
)
_TYPESET = re.compile("(?![«»ÐÞðþĄąĐđĘęĦħĮįĸĿŀŉŊŋŦŧŲų])[ -~¡-ž–—‘’“”…→]")
"""The characters that pdfLaTeX knows without a package."""


@public
def report_sweep(
    sweep: Sweep,
    folder: PathLike,
    *,
    labels: Mapping[str, str] | None = None,
    compare: Sequence[str] | None = None,
    plot_format: str = "png",
) -> list[Path]:
    """Write ``table.tex`` and the plots ``cactus``, ``phase`` and ``scatter``, as the command does.

    ``phase`` is left out if no instance is of a family, and ``scatter`` if there is one method.

    Args:
        sweep: What ``instances.sweep`` returned.
        folder: The folder to write to.
        labels: For any of the methods, its name in the legends and the table.
        compare: The two methods of the scatter plot; by default the first two.
        plot_format: "png", "svg" or "pdf".

    Returns:
        The paths of the files.

    >>> from invmine.instances import sweep
    >>> done = sweep("mycielski", sizes=[2], methods=["cp"], workers=1)
    >>> [path.name for path in report_sweep(done, "out", labels={"cp": "CP-SAT"})]
    ['cactus.png', 'phase.png', 'table.tex']
    """
    require_choice(plot_format, ("png", "svg", "pdf"), option("plot_format"))
    names = named(list(sweep.totals()), labels or {}, compare)
    sweep = replace(sweep, runs=tuple(replace(run, method=names[run.method]) for run in sweep.runs))
    make_folder(folder)
    plots: dict[str, Callable[[Sweep, Path], None]] = {"cactus": _cactus}
    if any(run.family for run in sweep.runs):
        plots["phase"] = _phase
    if len(names) > 1:
        first, second, *_ = (names[method] for method in compare or names)
        plots["scatter"] = partial(_scatter, first, second)
    paths = [Path(folder, f"{name}.{plot_format}") for name in plots]
    for draw, path in zip(plots.values(), paths, strict=True):
        draw(sweep, path)
    with writing(table := Path(folder, "table.tex")) as stream:
        stream.writelines(f"{line}\n" for line in _table(sweep))
    return [*paths, table]


def named(
    methods: list[str], labels: Mapping[str, str], compare: Sequence[str] | None
) -> dict[str, str]:
    """Each method's name, on one line. Refuses labels, or a pair to compare, that do not fit."""
    listed = ", ".join(methods)
    if compare is not None and not len(compare) == len(set(compare) & set(methods)) == 2:
        raise InputError(say("{compare} takes two of {}, not {!r}", listed, ",".join(compare)))
    if strays := labels.keys() - methods:
        raise InputError(f"{min(strays)!r} has a label, but the methods are {listed}")
    names = {method: " ".join(labels.get(method, method).split()) for method in methods}
    if len(set(names.values()) - {""}) < len(names):
        raise InputError("each method needs a label of its own, and none may be empty")
    return names


def _table(sweep: Sweep) -> Iterator[str]:
    """A ``tabular`` that needs no package, with a line for each method."""
    limit = "no time limit" if sweep.time_limit is None else f"{sweep.time_limit:g} s a run"
    yield f"% One core, {limit}. PAR-2 is the mean time, with twice the limit for an unsolved run."
    yield from (r"\begin{tabular}{lrrrrrr}", r"\hline")
    yield from (r"Method & Instances & Solved & Yes & No & Wrong & PAR-2 (s) \\", r"\hline")
    for method, totals in sweep.totals().items():
        answers = [run.answer for run in sweep.runs if run.method == method and run.solved]
        counts = totals["runs"], len(answers), *map(answers.count, ("yes", "no")), totals["wrong"]
        score = "--" if totals["par2"] is None else f"{totals['par2']:.2f}"
        name = "".join(map(_in_latex, unicodedata.normalize("NFC", method)))
        yield " & ".join([name, *map(str, counts), score]) + r" \\"
    yield from (r"\hline", r"\end{tabular}")


def _in_latex(character: str) -> str:
    """What pdfLaTeX would stop at shows there as its code point, and as itself in other engines."""
    if character in _LATEX or _TYPESET.match(character):
        return _LATEX.get(character, character)
    code = f"[U+{ord(character):04X}]"
    itself = character if character.isprintable() else code
    return rf"{{\ifdefined\Umathcode {itself}\else{code}\fi}}"


def _cactus(sweep: Sweep, path: Path) -> None:
    """Each method's times, sorted."""
    curves = {}
    for method, runs in _grouped(sweep.runs, lambda run: run.method).items():
        times = sorted(_seconds(run) for run in runs if run.solved)
        curves[f"{method}: {len(times):,} of {len(runs):,}"] = list(enumerate(times, 1))
    with drawing(path) as (axes,):
        draw_curves(
            axes,
            curves,
            log="y",
            limits={"time limit": sweep.time_limit},
            xlabel="instances solved",
            ylabel="seconds an instance",
        )


def _phase(sweep: Sweep, path: Path) -> None:
    """For each family, the median time of each method, and above it the instances' answers."""
    panels = _panels(sweep)

    def typical(runs: list[Run]) -> float:
        """A run without an answer counts as the time limit."""
        return median(_seconds(r) if r.solved else sweep.time_limit or math.inf for r in runs)

    with drawing(path, len(panels), size=(6.4 if len(panels) == 1 else 4.4, 4.8)) as places:
        for axes, ((title, axis), runs) in zip(places, panels.items(), strict=True):
            times = {
                method: _along(axis, (run for run in runs if run.method == method), typical)
                for method in sweep.totals()
            }
            family = family_of(runs[0].family)
            meaning = {"density": family.density_is, "size": family.size_is}.get(axis, axis)
            halves = axes.get_subplotspec().subgridspec(2, 1, height_ratios=[1, 2])
            above, below = halves.subplots(sharex=True)
            axes.remove()
            _answers(above, runs, axis, title)
            draw_curves(
                below,
                times,
                log="y",
                limits={"time limit": sweep.time_limit},
                xlabel=meaning,
                ylabel="median seconds",
            )


def _panels(sweep: Sweep) -> dict[tuple[str, str], list[Run]]:
    """The runs of each panel of the phase plot, by its title and the field on its x axis."""
    panels = defaultdict(list)
    for family, runs in _grouped((r for r in sweep.runs if r.family), lambda r: r.family).items():
        varied = [axis for axis in _AXES if len({getattr(run, axis) for run in runs}) > 1]
        axis, *others = varied or ["size"]
        for run in runs:
            fixed = (f"{other} {getattr(run, other)}" for other in others)
            panels[", ".join([family, *fixed]), axis].append(run)
    return panels


def _answers(axes: Any, runs: list[Run], axis: str, title: str) -> None:
    """The mean over instances: the share of yes, or the mean of a count or a minimum."""
    answered = (replace(run, answer=run.expected or run.answer) for run in runs)
    known = {(getattr(run, axis), run.seed): run for run in answered if run.answer}.values()
    means = _along(
        axis, known, lambda group: mean(float(_TRUTH.get(r.answer, str(r.answer))) for r in group)
    )
    draw_curves(axes, {"": means}, title=title, ylabel="mean answer")
    if all(run.answer in _TRUTH for run in known):
        axes.set(ylabel="share of yes", ylim=(-0.08, 1.08))


def _along(
    axis: str, runs: Iterable[Run], summary: Callable[[list[Run]], float]
) -> list[tuple[float, float]]:
    """For each value of the field ``axis``, in rising order, the summary of the runs with it."""
    groups = _grouped(runs, lambda run: getattr(run, axis) or 0)
    return [(x, summary(groups[x])) for x in sorted(groups)]


def _scatter(first: str, second: str, sweep: Sweep, path: Path) -> None:
    """Draw each instance at its time under two methods. An unsolved run lies past the limit."""
    other = {run.instance: run for run in sweep.runs if run.method == second}
    pairs = [
        (r, other[r.instance]) for r in sweep.runs if r.method == first and r.instance in other
    ]
    times = [_seconds(run) for pair in pairs for run in pair if run.solved]
    limit = sweep.time_limit if sweep.time_limit and math.isfinite(sweep.time_limit) else None
    unsolved = 2 * max([limit or _LEAST_SECONDS, *times])
    missed = len(times) < 2 * len(pairs)
    ends = (
        min(times, default=unsolved / 10) / 2,
        1.5 * (unsolved if missed else max(times, default=1)),
    )
    families = defaultdict(list)
    for pair in pairs:
        x, y = (_seconds(run) if run.solved else unsolved for run in pair)
        families[pair[0].family or "files"].append((x, y))
    title = "Below the diagonal, the method on the vertical axis is faster"
    with drawing(path, size=(5.6, 5.6), title=title) as (axes,):
        axes.plot(ends, ends, color="0.5", linewidth=1)
        axes.axvline(unsolved, visible=missed, **GUIDE)
        limits = {"not solved": unsolved} if missed else {}
        draw_curves(axes, families, log="xy", dots=True, limits=limits, xlim=ends, ylim=ends)
        axes.set(
            xlabel=_seconds_of(sweep, first), ylabel=_seconds_of(sweep, second), aspect="equal"
        )


def _seconds_of(sweep: Sweep, method: str) -> str:
    score = sweep.totals()[method]["par2"]
    return f"{method}, seconds" + f" (PAR-2 {score})" * (score is not None)


def _grouped(runs: Iterable[Run], key: Callable[[Run], Any]) -> dict[Any, list[Run]]:
    groups = defaultdict(list)
    for run in runs:
        groups[key(run)].append(run)
    return groups


def _seconds(run: Run) -> float:
    return max(run.seconds or 0, _LEAST_SECONDS)
