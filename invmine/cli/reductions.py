"""The commands reduce and validate."""

import math
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from invmine.cli.options import Display, Effort, Method
from invmine.cli.output import EXIT_CODES, note, show, tell
from invmine.core.errors import InputError, LimitError
from invmine.core.plumbing.keyed import lists_by_key
from invmine.core.plumbing.phases import phase

_MAX_EXPLAINED = 2000
Variant = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Such as three-row; `invmine reduce` alone lists them in brackets.",
    ),
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster instead of here.")
]
Via = Annotated[
    list[str] | None,
    Option(metavar="REDUCTION", help="Go on with this reduction, in a chain. It may be repeated."),
]


@phase("reducing")
def reduce(
    display: Display,
    reduction: Annotated[
        str | None,
        Argument(
            metavar="REDUCTION", help="A name, or your own as MODULE:CLASS. Leave out to see all."
        ),
    ] = None,
    source: Annotated[
        Path | None,
        Argument(metavar="SOURCE", help="The file of a graph, a formula or another source."),
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE", help="Save the instance (.json).")
    ] = None,
    variant: Variant = None,
    via: Via = None,
    explain: Annotated[
        bool, Option("--explain", help="Print the construction, gadget by gadget.")
    ] = False,
    draw: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw source, instance and witness (.png, .svg or .pdf)."),
    ] = None,
    input_format: Annotated[
        str | None,
        Option(
            metavar="NAME", help="dimacs or edges for a graph; orlib, steiner or sets for a cover."
        ),
    ] = None,
) -> None:
    """Turn an instance of a classic hard problem into one of invmine's problems."""
    from invmine.io import write_instance
    from invmine.reductions.registry import users_code
    from invmine.reductions.saving import prepare
    from invmine.reductions.targets import target_size
    from invmine.report.reduction import draw_reduction

    if reduction is None:
        return _show_graph(display)
    if source is None:
        raise InputError(f"name the file of the source after {reduction}")
    if output is None and draw is None and not explain:
        raise InputError("give -o FILE to save the instance, or --explain or --draw FILE to see it")
    reduced = prepare(reduction, source, variant=variant, input_format=input_format, via=via or ())
    chosen, instance = reduced.reduction, reduced.instance()
    size, lines = target_size(instance.problem), []
    if explain:
        if size > _MAX_EXPLAINED:
            raise LimitError(f"--explain shows up to {_MAX_EXPLAINED:,} figures, not {size:,}")
        lines = [f"Source: {reduced.source}.", *[f"Claim: {chosen.claim}."] * bool(chosen.claim)]
        with users_code(chosen):
            lines += ["", *chosen.explain(reduced.source), ""]
    if draw is not None:
        draw_reduction(reduced, draw)
    if output is not None:
        with phase(f"writing {output.name}"):
            write_instance(instance, output)
    note(getattr(reduced.source, "notes", ()), display)
    facts: dict[str, Any] = {
        "reduction": chosen.name or str(chosen),
        "variant": chosen.variant,
        "figures": size,
        "file": output and str(output),
        **({"explanation": lines[:-1]} if explain else {}),
    }
    saved = f", saved to {output}" if output else ""
    show("\n".join([*lines, f"{chosen}: {size:,} figures{saved}"]), facts, display)


def _show_graph(display: Display) -> None:
    from invmine.reductions.registry import problem_graph

    edges, lines = list(problem_graph()), []
    for source, own in lists_by_key((edge["source"], edge) for edge in edges).items():
        lines += [source, *(f"  {edge['reduction']:30} → {edge['target']}" for edge in own)]
    advice = "Where one ends in another's source, chain them: reduce 3-sat FILE --via 3-coloring"
    show("\n".join([*lines, "", advice]), {"reductions": edges}, display)


@phase("validating")
def validate(
    effort: Effort,
    display: Display,
    reduction: Annotated[
        str | None,
        Argument(metavar="REDUCTION", help="A name, or your own as MODULE:CLASS; all by default."),
    ] = None,
    variant: Variant = None,
    via: Via = None,
    as_printed: Annotated[
        bool, Option("--as-printed", help="Test the thesis's uncorrected claims.")
    ] = False,
    max_size: Annotated[
        int | None,
        Option(metavar="N", help="Try every source up to this size, such as a graph's vertices."),
    ] = None,
    samples: Annotated[
        int, Option(metavar="N", help="How many random larger sources to try.")
    ] = 50,
    sample_size: Annotated[
        int | None, Option(metavar="N", help="Their size; by default the problem's own range.")
    ] = None,
    planted_size: Annotated[
        int, Option(metavar="N", help="The size of the largest planted sources; 0 for none.")
    ] = 2000,
    call_limit: Annotated[
        int, Option(metavar="SECONDS", help="The CPU time after which a map counts as hanging.")
    ] = 15,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot what was covered (.png, .svg or .pdf).")
    ] = None,
    draw: Annotated[
        Path | None, Option(metavar="FILE", help="Draw counter-examples (.png, .svg or .pdf).")
    ] = None,
    journal: Annotated[
        Path | None, Option(metavar="FILE", help="Save results as they come; a rerun resumes.")
    ] = None,
    scheduler: Scheduler = None,
    method: Method = "auto",
) -> None:
    """Test reductions on small, random and large planted sources. This is testing, not proof."""
    from invmine import reductions
    from invmine.reductions.registry import every_reduction, variants_of
    from invmine.reductions.validation.validating import NO_PROOF
    from invmine.report.counterexample import draw_counterexample
    from invmine.report.coverage import plot_coverage

    results = []
    if reduction is None and not via:
        chosen = every_reduction(variant, as_printed)
    else:
        chosen = variants_of(reduction or "", variant, as_printed, via or ())
    for position, tested in enumerate(chosen):
        share = effort.keywords()
        if effort.deadline < math.inf:  # what one leaves goes to the rest
            share["time_limit"] /= len(chosen) - position
        size = max_size
        if reduction is None and max_size is not None:
            size = min(max_size, tested.problem.exhaustive_size)
        result = reductions.validate(
            tested,
            max_size=size,
            samples=samples,
            sample_size=sample_size,
            planted_size=planted_size,
            call_limit=call_limit,
            method=method,
            scheduler=scheduler,
            journal=journal,
            **share,
        )
        results.append(result)
        if not display.json:
            tell(result.summary())
    if plot is not None:
        plot_coverage(results, plot)
    refuted = [result for result in results if result.counterexample is not None]
    if draw is not None and refuted:
        draw_counterexample(refuted, draw)
    elif draw is not None:
        note(["there is no counter-example to draw"], display)
    worst = (refuted or [r for r in results if not r.passed] or results)[0]
    facts = {
        **(worst.to_json() if len(results) == 1 else {"status": worst.status.value}),
        "passed": worst.passed,
        "results": [result.to_json() for result in results],
        "notes": [NO_PROOF],
        "seconds": display.seconds,
    }
    show(NO_PROOF, facts, display)
    raise typer.Exit(EXIT_CODES.get(worst.status, 0))
