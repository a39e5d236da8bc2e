"""The tuning constants of the search for the fewest distinct rows.

Work is given in seconds' worth of counted steps, and a model's size in the entries of its matrix.
The benchmark is ``benchmarks/fewest.py``: its small cases bear on the models and the
bounds, and its large ones on the local search.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelParameters:
    """When a complete model is worth solving, and how."""

    small_size: int = 80_000
    """Up to this size, the model is tried first. Larger ones delay the heuristics."""
    first_work: float = 1.5
    """The work of that try, divided by the number of workers. More proves more small cases at once,
    and delays the local search of all others."""
    named_seconds: float = 2.0
    """The seconds that a named form has for the first database. More leaves more of a run to that
    form alone, and delays the first answer where the form finds none."""
    entries_a_type: int = 200
    """What a row type's Boolean costs the solver, in entries."""
    entries_a_product: int = 100
    """The same for the product of a weight and a Boolean."""
    spare_rows: int = 3
    """Where refuting K weighted rows stalls, a database is sought among this many more."""
    first_turn: float = 2.0
    """The work of the first attempt to refute K rows, and of the first search among the spare rows.
    Both double, with the spare rows, after each failure."""
    leftover_work: float = 1.0
    """With two projections, the work on grouping the cells that a packing leaves over."""


@dataclass(frozen=True)
class BendersParameters:
    """When the model by row types is decomposed, and what its steps are charged."""

    backends: tuple[str, ...] = ("sat", "ilp")
    """CP-SAT proves the whole model sooner."""
    types: range = range(33, 3_000)
    """With fewer types the whole model is as quick, and with more each cut takes too many LPs."""
    largest_count: int = 10**7
    """Past this, the LP's tolerances hide a missing row."""
    largest_denominator: int = 10_000
    """A dual value is rounded to a fraction with at most this denominator, so that its cut can be
    checked in integers. Larger ones lose fewer cuts, and give longer numbers."""
    root_failures: int = 3
    """Tries in a row that find no cut against the master's LP, before the solver takes over."""
    swaps: int = 20
    """Other optima of the master, each one swap from the last, that are cut off with its own."""
    work_of_an_entry: float = 1.5e-7
    """The work charged for each entry of a linear program's matrix, each time that it is solved."""
    work_of_a_master: float = 0.03
    """The work charged for each solve of the master problem."""


@dataclass(frozen=True)
class BoundParameters:
    """Lower bounds from pairs of margins and from subsets of the items."""

    margins: int = 100
    """Only so many of the largest margins are paired."""
    pairs: int = 2_000
    """The most pairs of margins that are tried. More can find a better bound, in linear time."""
    hub_items: int = 2
    """The most items in a hub, whose cells are bounded one by one. With more, each cell is an
    easier problem, but fewer margins contain the hub and can be used."""
    hub_share: float = 0.9
    """A hub is passed over unless it keeps this share of the bound by pairs."""
    candidates: int = 6
    """The items tried for each growth of the subset. More find better bounds, later."""
    work_levels: tuple[float, ...] = (0.1, 0.6, 3.0)
    """The work on each subset: it grows as far as it can on one level before the next."""
    whole_model: float = 3
    """After each level, the model of all items gets this many times that work."""
    largest_model: int = 600_000
    """The size of the largest model that is solved for a bound. Larger ones seldom end in time."""
    few_weighted: int = 30_000
    """Up to this size, weighted rows get a turn before the row types. More delays the types."""
    work_of_a_cell: float = 3e-5
    """The work charged for projecting one cell of a margin onto a subset, and for its
    constraint."""


@dataclass(frozen=True)
class BeamParameters:
    """The beam search that places an item on whole rows."""

    most_lines: int = 80
    """An item in more figures is left to annealing: its rows are too few for the beam to gain."""
    most_rows: int = 2_000
    """So is one with more rows to choose from, since ordering them takes quadratic time."""
    largest_count: int = 10**6
    """Past this, floating point no longer tells one copy more or less."""
    sweeps: int = 200
    """The sweeps of annealing that an item gets before the beam search is tried. More leave fewer
    items to the beam, which is the better of the two on hard items."""
    sweeps_a_state: int = 4
    """The beam is as wide as the sweeps that annealing would have had, divided by this."""
    blur: float = 0.45
    """A standard deviation, in copies, that is added to each sum in the normal approximation. With
    less, that approximation is trusted where too few rows are left for it to hold."""
    optimism: float = 6.0
    """Whether a beam is worth trying. If the expected number of solutions is e^-s, a beam of width
    w is tried when ln w plus this is at least s. Raising it tries more beams, which mostly fail."""
    work_of_an_entry: float = 1e-9
    """The work charged for each number that the beam computes."""
    work_of_a_newton_step: float = 8e-5
    """The work charged for each step of the maximum-entropy fit that guides the beam."""


@dataclass(frozen=True)
class ConstructionParameters:
    """Building a database item by item. A sweep is a pass of annealing over an item's rows."""

    first_sweeps: int = 1_500
    """The sweeps for each item in the first build. Each build that succeeds triples them: more
    sweeps split fewer rows, and take longer."""
    fewest_sweeps: int = 200
    most_sweeps: int = 40_000
    """The range that the sweeps are kept within."""
    small_rows: int = 120
    """With at most this many distinct rows, builds get at most four times the first sweeps."""
    steps_of_a_repair: int = 10**9
    """Caps sweeps × rows × figures, so that dense data gets several repairs."""
    most_rows: int = 20_000
    """A build is given up past this many distinct rows."""
    most_entries: int = 2_000_000
    """A build is also given up when one item's constraints × rows pass this, for memory."""
    few_rows: int = 150
    """Above this, a repair takes out at least 40% of the items, or too few rows merge."""
    temperatures: tuple[float, float] = (0.22, 0.1)
    """At the start and the end of an item's annealing, where each split row costs 1."""
    work_of_a_line: float = 1e-5
    """The work charged for gathering one constraint of an item."""
    work_of_an_ilp: float = 0.05
    """The work charged for each integer program that places an item."""
    light_copies: tuple[float, float] = (0.65, 5.5)
    """A build starts with some empty *light rows*, of few copies each, which serve as small change
    in the subset sums. Their copies rise geometrically over this range, and are rounded."""
    light_rows_a_figure: tuple[float, ...] = (2.2, 0.0, 3.3, 1.0)
    """The light rows of the first four builds, as multiples of the most figures that any item has
    to meet at once. Separate clusters of items do best with none, and cliques with many."""
    cuts: tuple[float, float] = (0.3, 0.65)
    """A repair of sparse data keeps the first n^x of its n items, with x drawn from this range.
    Keeping more is quicker, and gains little, since the later items split few rows."""
    largest_packed: int = 2**14
    """The largest cell that rows are set aside for. The time to find them grows with its count."""
    room: int = 4
    """No rows are set aside for a cell whose count, times this, exceeds a figure outside its
    margin. Raising it sets fewer aside, which leaves more freedom to meet that figure."""
    sparse_growth: float = 1.2
    """On sparse data the sweeps grow only by this, since more builds gain more than longer ones."""
    light_variation: tuple[float, float] = (0.7, 1.4)
    """Later builds take the best number of light rows times a factor in this range."""
    beam: BeamParameters = BeamParameters()


@dataclass(frozen=True)
class PivotParameters:
    """Annealing over the vertices of the polytope of multiplicities."""

    window: int = 1_000
    """The most rows in one dense tableau, whose pivots take quadratic time."""
    windows_a_round: int = 8
    """The most tableaux in one move. More gain more in a move, and delay the other moves."""
    generations: int = 3
    """Rounds of crossover that fill the pool of candidate rows."""
    buckets_a_line: int = 3
    """How many random sums each equation joins. More keep the rank, and fill the tableau."""
    temperatures: tuple[float, ...] = (0.05, 0.12, 0.2)
    """A pivot that adds a distinct row is taken with the chance e^(-1/T). A move starts at one of
    these temperatures T, and cools to the first."""


@dataclass(frozen=True)
class PackingWalkParameters:
    """The walk that packs groups of cells. Set on 3-partition in ``benchmarks/reductions.py``."""

    first_turn: float = 0.2
    """The work of the solver's first turn. It and the walk then take turns, each twice as long as
    the last. More delays the walk, which finds large packings sooner."""
    share: float = 3.0
    """The walk's work for each unit of the solver's. Only the solver can prove anything."""
    uphill: float = 1e-3
    """The chance of a step that loses a group. With less it sticks, with more it stays short."""
    steps_a_second: int = 15_000_000
    """So many steps of the walk make a second's worth of work."""
    steps_a_call: int = 1_500_000
    """Between two looks at the clock."""


@dataclass(frozen=True)
class FewestParameters:
    """How the portfolio shares its time, and the parameters of its members."""

    patience: float = 40.0
    """The work without a gain after which a local search ends."""
    patience_a_row: float = 0.5
    """It ends sooner on a small database: after this much for each distinct row."""
    figures_a_row: float = 2.5
    """With more figures than this for each distinct row, pivots on sparse data hardly gain."""
    pivot_price: float = 30.0
    """The share of the pivots is then divided by this."""
    sparse_patience: float = 4.0
    """The patience is then this many times as long, since one build can take a third of it."""
    work_of_a_check: float = 4e-6
    """The work charged, for each figure, for verifying a database."""
    head_start: float = 0.3
    """The local search's lead in work: a bound is far easier to prove against a good database."""
    wide_gap: int = 20
    """Under a time limit, a wider gap goes to new seeds and not to the complete model."""
    model: ModelParameters = ModelParameters()
    benders: BendersParameters = BendersParameters()
    walk: PackingWalkParameters = PackingWalkParameters()
    bounds: BoundParameters = BoundParameters()
    construction: ConstructionParameters = ConstructionParameters()
    pivots: PivotParameters = PivotParameters()


DEFAULTS = FewestParameters()
