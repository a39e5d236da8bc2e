"""What tunes ``auto``. No value here decides whether an answer is right, only how soon it comes.

``benchmarks/side_constraints.py`` has the cases that set ``SumParameters``. Measure a change to
any of the others on ``benchmarks/ladder.py``.
"""

from dataclasses import dataclass
from typing import NamedTuple


class AnnealingSchedule(NamedTuple):
    """How one column is annealed. The inverse temperature beta rises geometrically."""

    beta_start: float
    beta_end: float
    sweeps: int
    """More sweeps settle a column better, and leave less work for the other columns."""
    max_penalty: float
    """The most that a squared unit of error can cost. A higher cap freezes the rows sooner."""
    dual_step: float
    """How fast the multipliers follow the errors. Long steps overshoot."""
    swap_tries: int
    """The most swaps between two row classes to try in each of the later sweeps."""
    shuffle: bool = False
    """Whether to deal the item out anew within each class of rows. That changes no count, and gives
    later visits new classes."""
    sample: int = 2_500
    """The rows that a common item is offered. Fewer make its visit cheaper, and mend less."""


PLACING = AnnealingSchedule(
    beta_start=1.0, beta_end=20.0, sweeps=24, max_penalty=6.0, dual_step=0.5, swap_tries=200
)
"""For each item as it is first placed. More sweeps leave fewer errors to repair, at a cost for
every item. ``beta_end`` is multiplied by the largest count, to make even that cell exact."""

REPAIRING = AnnealingSchedule(
    beta_start=1e30,
    beta_end=1e30,
    sweeps=0,
    max_penalty=8.0,
    dual_step=0.0,
    swap_tries=200,
    shuffle=True,
)
"""For each later visit, with every penalty at its cap. The search's ``Weighting`` gives ``sweeps``
and ``dual_step``, and ``sample`` doubles whenever the search is stuck."""

ATTEMPT = AnnealingSchedule(
    beta_start=4.0, beta_end=60.0, sweeps=32, max_penalty=24.0, dual_step=0.15, swap_tries=100
)
"""For one attempt of the sequential search at a column, with ``sweeps`` at each temperature."""


class Weighting(NamedTuple):
    """How a search weights its cells. The searches of several workers differ in this."""

    slope: float
    """A cell's penalty is multiplied by its *boost*. For a cell of count c this starts at
    (typical_count / c)^slope, or 1 if that is more. A steeper slope favours the small cells
    more."""
    growth: float
    """The share of its starting boost that a cell gains in each round that it is wrong. More leaves
    a local minimum sooner, and makes the search noisier."""
    dual_step: float
    dual_decay: float
    """The share of its multiplier that a cell loses in each round."""
    sweeps: int = 4
    boost_decay: float = 0.01
    """Slower decay remembers hard cells longer, and makes the landscape more rugged."""
    haste: float = 0.0
    """Added to ``dual_step`` at first, and fading over the rounds. It moves many rows early, which
    suits dense data, but keeps a tight release from settling."""


BREAKOUT = Weighting(0.5, growth=0.5, dual_step=0.01, dual_decay=0.2, sweeps=8, boost_decay=0.05)
"""For a search that starts a few units from a fit. Its multipliers are weak and fade fast, since
strong ones would move many rows and lose that start; the weights of wrong cells do the work."""


@dataclass(frozen=True)
class PlanParameters:
    """Which cells the search starts with, and in which order it places the items."""

    common_share: float = 0.1
    """Items in at least this share of the rows are placed first, the most frequent first. The
    others follow, the rarest first."""
    dense_share: float = 0.05
    """A database with this share of ones is searched as dense."""
    max_load: int = 300
    """The most cells that the average row may lie in; further cells wait until they are found
    broken. More slow each move, and save later restarts."""
    empty_cell_load: float = 0.15
    """In that count, a cell weighs at least this share of its itemset's support, even if it is
    empty: those rows are one move away from it, and must be looked at."""
    likely_pair: float = 0.6
    """With ``complete_at``, an unlisted pair is capped from the start if chance alone would give it
    this share of that threshold. Lowering it adds cells, and saves restarts."""
    near_pair: float = 0.8
    """Once one unlisted pair reaches ``complete_at``, all pairs above this share of it are capped.
    Lowering it adds cells, and saves restarts."""
    least_batch: int = 100
    """The fewest deferred cells to add at once, if that many are broken."""
    max_absent: int = 4
    """Where only some subsets of an itemset are stated, its support is replaced by the count of a
    cell that lacks up to this many items. Each makes the cell smaller, and doubles the look-ups."""
    max_lookups: int = 2**25
    """Bounds the memory that differencing takes."""
    closure_samples: int = 300
    """The itemsets are taken as closed if the intersections of this many random pairs are all
    stated. Fewer make a wrong guess likelier, which only wastes time."""
    longest_closed: int = 18
    """Closed itemsets are expanded up to this length, at a cost of 2 to that power each."""


@dataclass(frozen=True)
class SearchParameters:
    """The local search, and how workers share it."""

    typical_count: int = 1_000
    """Smaller cells start with a boost, since few rows can repair them."""
    cooling: int = 80
    """The rounds after which half of a weighting's haste is left."""
    stuck_rounds: int = 15
    """A search is *stuck* after so many rounds without a clear gain. It then makes finer moves, and
    a conflict is looked for. Fewer pay those costs on more releases that do not need them."""
    restart_rounds: int = 500
    """On dense data, a search near a fit that gains no more starts anew after so many rounds.
    Fewer cut off runs that would have ended, and more waste time in a region with no fit."""
    far_share: float = 0.05
    stalled_share: float = 0.7
    """A search has *stalled* if its error is above ``far_share`` for each cell, and the second half
    of its work left more than this share of the error. A search of another kind then starts."""
    pinning: float = 0.7
    """A cell with an interval is held at one end of it while its multiplier exceeds this share of
    its penalty. Lowering it pins more cells, which stops them swinging and leaves less freedom."""
    sure_quantile: float = 0.7
    """Items are ranked by their errors over the cost of a visit. Those above this quantile are
    visited in every round, and the others by chance."""
    matched_share: float = 0.7
    """For an attribute: the chance that a value with too many rows is swapped with one that has too
    few, and not with a random one."""
    sparse_weightings: tuple[Weighting, ...] = (
        Weighting(slope=0.5, growth=0.3, dual_step=0.1, dual_decay=0.04),
        Weighting(slope=0.75, growth=0.2, dual_step=0.07, dual_decay=0.01),
        Weighting(slope=0.5, growth=0.2, dual_step=0.05, dual_decay=0.01, sweeps=8),
        Weighting(slope=0.75, growth=0.15, dual_step=0.07, dual_decay=0.01, haste=0.2),
    )
    """One for each worker. On dense data the first and last change places: there, only lasting
    multipliers move rows across the zero cells."""
    sparse_transfers: int = 30
    """A *transfer* moves copies from one distinct row to another. On sparse data transfers help
    little, and get one part of the work in this many."""
    max_bits: int = 2**31
    """The most bits that the rows may take. Past it, each stored row stands for more copies."""
    max_transfer_bits: int = 2**31
    """Distinct rows × cells up to which copies are transferred at all."""
    least_slots: int = 600
    cells_a_slot: int = 2
    """The rows are stored in *slots*, each with a number of copies: ``least_slots``, or one for so
    many cells. More slots give finer moves and more varied rows, and make each visit dearer."""
    refinement: int = 8
    """A search that keeps getting stuck goes up to so many times the slots."""
    spread_fields: int = 2_000_000
    """Up to so many rows × items, a fit is spread over single rows, which makes it more typical."""
    unweighted_copies: int = 4
    """The row search and the sequential search need a slot for each row. They apply if that is at
    most this many times the slots of a refined search."""
    max_searches: int = 8
    entries_a_second: int = 250_000_000
    """The searches count their work in the array entries that they read. So many make a second's
    worth."""
    solo_work: int = 30_000_000
    """The work, in array entries, that the first search does alone. Until then its steps are so
    short that other threads would mostly wait for the GIL."""
    chunk: int = 20_000_000
    """The work, in array entries, between two looks at the clock: some hundredths of a second."""


@dataclass(frozen=True)
class SumParameters:
    """How the search treats a sum of several terms."""

    count: int = 40
    """A sum is weighted like a cell of this count. At 1,000, one in ten draws on chess stalls."""
    patience: int = 3
    """Rounds that a sum may stay wrong before its terms get targets."""
    hold: int = 7
    """Rounds for which those are tried. Longer reaches harder targets, and wastes more on false."""
    reach: int = 5
    """Targets are set within this many steps of the largest weight; farther off, moves suffice."""
    candidates: int = 40_000
    """Changes tried for one choice of targets. Three weights near 1,000 need about this many."""
    guide_step: int = 8
    """While a long term should grow, its prefixes (*guides*) are asked to grow too, to at most
    twice the term's rows plus this. More is quicker, and disturbs more cells."""


@dataclass(frozen=True)
class SequentialParameters:
    """The search that makes each column exact before it places the next."""

    capacity: float = 0.4
    """An item of support s can meet a number of cells like s to this power."""
    stages: tuple[int, ...] = (2, 8, 24, 48, 96, 128, 384)
    """The temperatures of each attempt at a column. Most columns need only the quick ones."""
    brief_attempts: int = 3
    """Attempts at each column once one is lost, and only a near miss is left to gain."""
    last_dual_step: float = 0.03
    """Over an attempt, the dual step falls geometrically to this."""
    backjumps: int = 4
    """How often a failed item may move forward. Each discards half the columns placed."""


@dataclass(frozen=True)
class RowParameters:
    """The start from a fit of row types. Set on vote and ionosphere, at low thresholds."""

    cells_a_row: int = 12
    """With so many cells for each row, a tight release does not wait for the plain search to fail.
    With fewer, too many row types stay likely: german-credit 300 has 8, and vote top20000 17."""
    tight_load: float = 0.2
    """An item is *tight* if it completes at least so many cells for each row. The items after the
    last tight one are left to annealing. Lowering it widens the beam, and raising it leaves columns
    that annealing cannot make exact."""
    most_with_neither: float = 0.25
    """Two items are guessed to be opposites only if at most this share of the rows has neither.
    Raising it finds more pairs, and more false ones."""
    growing_sweeps: int = 25
    """Sweeps of the fit after each item joins. More are slower, and rank little better."""
    max_types: int = 15_000
    least_growing: float = 1e-8
    """While items are still being added, the beam keeps so many types, and none of which the fit
    expects fewer copies than this. A rare row of real data can fall to 1e-7 before later items show
    that it is needed. A narrower beam is quicker, and a few lost rows make the fit useless."""
    least_expected: float = 1e-4
    """The copies that a type needs once all items are in. Raising it makes each refill quicker."""
    least_refilling: float = 5e-6
    """The copies that it needs between the stages of a refill."""
    ruining_sweeps: int = 120
    """Sweeps of the fit that chooses the rows to replace. More choose better."""
    noise: float = 0.5
    """The standard deviation of the noise on the logarithms of the copies that a fit starts from,
    so that each fit is rounded differently."""
    stages: tuple[tuple[int, float], ...] = (
        (15, 0.0), (20, 0.005), (30, 0.005), (50, 0.005), (100, 0.015), (50, 0.05),
    )  # fmt: skip
    """The stages of a fit: the sweeps of each, and how strongly it pulls the copies towards whole
    numbers. Unlikely types are dropped between stages, to save time."""
    least_rounded: float = 0.2
    """A type with at least this fraction of a copy gets a row, if its cells have room."""
    stray: float = 0.01
    """To choose the rows to replace, every type is given this share of its expected copies and the
    fit is redone. The rows that then lose most are taken out."""
    refills: int = 10
    """How often some rows are replaced before annealing starts. More give a nearer start, and fewer
    starts in the same time."""
    share: tuple[float, float] = (0.2, 0.6)
    """The range of the share of the rows that a refill replaces. Small shares are quick, and seldom
    gain."""
    patience: int = 200
    """A start is given up after this many rounds without a gain, divided by its least error."""
    tail_stages: tuple[int, ...] = (2, 8, 24, 48, 96)
    """The attempts at an item after the core. The slowest are left out: a column that needs them
    mostly has no solution beside these rows, and new rows cost less."""


@dataclass(frozen=True)
class IntervalParameters:
    """The active-set search. Set on the rounded frequencies of chess and mushroom (``views``)."""

    least_width: int = 16
    """Narrower intervals leave no room to aim inside, and do better with multipliers."""
    shift_step: float = 0.25
    """Rows by which an end moves inwards in each round that it is overrun."""
    shift_decay: float = 0.002
    """The share of that shift which fades in each round. At 0.03 it keeps causing new errors."""
    margin: int = 2
    patience: int = 25
    """A cell leaves the active set after so many rounds farther than ``margin`` from its ends."""
    least_batch: int = 80
    batch_share: float = 0.04
    """Of the broken cells, the worst enter in each round: this share, or ``least_batch``."""
    passes: int = 2
    """Visits to each item in a round. More settle the active cells, while the others drift."""


@dataclass(frozen=True)
class DiveParameters:
    """Column generation and its dive. Set on the maximal itemsets of chess (``views``)."""

    max_figures: int = 1_000
    """The linear program is dense, so a step takes time like the cube of this."""
    share: int = 3
    """Its part of the work, where the search has 1."""
    root_rounds: int = 60
    """Rounds of pricing before the first rounding. More bring the program nearer its optimum."""
    rounds: int = 1
    """Rounds of pricing after each rounding. More save rows, and slow the dive."""
    new_rows: int = 100
    """The most that one round adds. More need fewer rounds, and slow each."""
    entry_work: float = 0.004
    """The work of reading one entry of the program's matrix."""
    climb: int = 4
    """Items that pricing may change in a row. On chess it reaches the optimum over all 2^19."""
    cheap_share: float = 0.1
    """The spare rows are those that the linear optimum leaves unused. Until rounding has lost this
    share of them, the dive is *early*; one that fails starts again from its last early state."""
    early_batch: float = 0.04
    """The share of the fractional rows that an early step rounds; a later step rounds one."""


@dataclass(frozen=True)
class BeamParameters:
    """The beam search that places one column of a co-occurrence matrix exactly."""

    most_items: int = 128
    """A column has an equation for each earlier item, and the beam seldom meets more than this."""
    most_fields: int = 2_000_000
    """Rows × items. Each column fits a model to all rows; with more, equal rows abound, and the
    local search, which stores them once, is quicker."""
    widths: tuple[int, ...] = (30, 300, 2_000, 10_000, 40_000)
    """The partial choices kept in each attempt at a column. Most columns need only the first."""
    first_widths: int = 3
    backjumps_a_width: int = 6
    """So many widths are tried at first, and one more after each so many backjumps. A wide beam is
    wasted on a column that has no solution in its place, and needed where there are many items."""
    most_rows: int = 500
    """Rows that the beam decides; the others are drawn at random. More are slower, and surer."""
    sure_log_odds: float = 7.0
    """A row with log-odds beyond ± this is decided at once. Less is quicker, and less sure."""
    blur: float = 0.1
    """The variance, in rows², that is added to each sum. Less punishes a last miss harder, and
    trusts the normal approximation where few rows are left."""
    order_noise: float = 0.05
    """The relative noise on each row's price, so that each attempt has an order of its own."""
    near_copy: float = 0.5
    """A column is replaced by its XOR with another if that leaves this share of its variance."""
    unstated_share: float = 0.25
    """With more of the pairs unstated, few equations bind a column, and the search is quicker."""
    share: float = 3.0
    """Its part of the work once the search, whose share is 1, has had a first short turn."""
    fit_work: float = 4.0
    row_work: float = 35.0
    choice_work: float = 0.12
    """The work, for each row, of a fit, of a step of the beam, and of each choice in the beam."""


@dataclass(frozen=True)
class ScheduleParameters:
    """When each strategy of ``auto`` starts, and its share. Work is in seconds' worth.

    A share is relative to that of the plain search, which is 1.
    """

    small_types: int = 2**10
    """A release with at most this many possible rows is *small*: a complete model then goes first,
    since it is quicker than loading the search. Raising it sends harder releases to the model."""
    small_grid: int = 3_000
    """A release is also small if its rows × columns are at most this."""
    clausal_rows: int = 8
    """Up to this many rows the counts are nearly clauses, and SAT goes first."""
    small_clausal_rows: int = 20
    """The same on a small release. With more rows, CP-SAT's sums beat SAT's counters."""
    modest_types: int = 2**14
    modest_entries: int = 30_000
    """A release is *modest* if it has at most so many possible rows, or rows × figures. Its model
    is cheap to build, so the proofs start early. Raising these slows more searches."""
    presolve_work: float = 1.2e-5
    """Seconds' worth that the look for a plain conflict takes for each figure. On a long list it
    waits until the others have had about as much, since most such lists have no conflict."""
    short_head_start: float = 0.25
    """The work of the search's first turn. After it, the proofs get turns on a modest release, and
    the beam and the dive on the releases that they suit."""
    head_start: float = 2.4
    """The same on any other release, and before any other kind of search. Raising it speeds up
    releases that the search solves slowly, and delays every proof of infeasibility."""
    trusted_work: float = 16.0
    """The same before a large model starts, and before the relaxation if the search still gains."""
    doublings: int = 7
    """How often the work on a guessed row count doubles. More suit longer runs."""
    side_share: float = 0.25
    """The share of a search while another method is likelier to succeed."""
    rescue_share: float = 6.0
    """The share of a search that starts because the plain one has failed."""
    relaxation_work: float = 1.2
    """The first attempt at a refutation; each later one has twice the work, and repeats it."""
    relaxation_share: float = 0.5
    """Its share on a release that is not modest. Raising it slows every hard search."""
    model_work: float = 2.0
    """The first attempt at a complete model, times its share. Less wastes more on restarts, and
    more delays the other strategies longer."""
    modest_model_share: float = 0.25
    large_model_share: float = 0.1
    """A model of a larger release seldom wins. Raising these slows every hard search."""
    tree_head_start: float = 1.0
    """The work of the search before a tree is tried. Lowering it slows releases that are wide."""
    tree_figures: int = 50_000
    tree_cells: int = 150_000
    """With more figures or cells, a tree costs more than it is likely to save."""
    tree_tries: int = 2
    """Roundings of the tree, each with its own seed. A third seldom succeeds where two failed."""
    first_look_figures: int = 500
    first_look_frequencies: int = 20_000
    first_look_cells: int = 50_000
    first_look_tables: int = 50
    """Past these, that look costs about as much as a search, and waits until one stalls."""
    few_row_counts: int = 1_000
    """Frequencies that allow at most so many row counts have each decided in full."""


PLAN = PlanParameters()
SEARCH = SearchParameters()
SUMS = SumParameters()
SEQUENTIAL = SequentialParameters()
ROWS = RowParameters()
INTERVALS = IntervalParameters()
DIVE = DiveParameters()
BEAM = BeamParameters()
SCHEDULE = ScheduleParameters()
