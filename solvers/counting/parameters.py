"""The tuning constants of counting and sampling. A unit of work is about a microsecond."""

from dataclasses import dataclass


@dataclass(frozen=True)
class CountingParameters:
    """How ``auto`` shares out its work. Tuned on benchmarks/counting.py."""

    quick_work: int = 1_000_000
    """After this, a count stops to reconstruct one database, in case there is none."""
    patient_work: int = 3_000_000
    """The further work before that stop, if the count has found a database or lists sums."""
    check_work: int = 10_000
    """What a second method gets to confirm a count: more confirms more, and delays every count."""
    least_turn: int = 2_000
    """Between two pauses of the exact count. Each pause costs about 20."""
    report_work: int = 500_000
    """Between two reports of progress."""
    bound_seconds: float = 3
    """For better bounds on a small release, when the count has already found a database."""
    tree_cells: int = 150_000
    rounding_work: float = 30
    """The cells of the tree behind the proved bounds, and the seconds' worth of work to round its
    tables. More of either give close bounds on wider releases, and delay giving up."""
    move_tries_a_row: int = 100
    most_move_tries: int = 30_000
    """Tries at disjoint moves: each one that succeeds multiplies the lower bound."""
    few_rows: int = 30
    """Up to here, counting item by item gets the larger share of the work."""
    many_rows_work: int = 5_000_000
    """Past it, that method gives up after this much, and frees its memory."""
    few_types: int = 64
    """With sums, the row types over single values are tried too, for cones, up to this many."""
    most_median_cases: int = 3_000
    """Each case is a count of its own. With more, listing solutions is the better hope."""
    first_listing_work: float = 1.0
    """CP-SAT's deterministic seconds in its first round; each later round has four times more."""
    listing_start_cost: int = 400_000
    """The work charged for each such second. The other methods get as much before it starts."""
    solves_a_second: int = 10
    """How many fresh solves a round may make for each second, where each finds one database."""


@dataclass(frozen=True)
class RowTypeLimits:
    """The system of equations over row types, and the methods that count its solutions."""

    most_types: int = 20_000
    most_entries: int = 20_000_000
    """Elimination is dense: its memory is linear in the entries, and its time more than that."""
    compared_constraints: int = 500
    """The order of the variables looks for crossings with this many, in quadratic time."""
    implied_sums: int = 24
    """Of constraints checked at each step: more prune more states, and cost more for each."""
    most_weighted_range: int = 20_000
    """With row ids or classes of values, each value of a multiplicity costs a long integer."""
    most_weight_factors: int = 20_000_000
    """That range times the factors of one such binomial coefficient, which one step multiplies."""
    most_weight_digits: int = 300_000
    """Longer weights make each step too slow to interrupt."""
    most_margin: int = 150
    most_side: int = 400
    """A state of a two-way table has an entry for each remainder, which counts columns."""
    small_box: int = 2**33
    """With so few values for the free variables, trying them in turn gets most of the work."""
    few_dimensions: int = 9
    """With more values, but so few variables, Barvinok's algorithm does."""
    most_cone_dimensions: int = 30
    most_vertices: int = 2_000_000
    """Barvinok's sum has a term for each vertex, and all are remembered."""
    rejection_batch: int = 20_000
    """Points drawn from a polytope's box at once."""
    most_misses: int = 200_000
    """Expected trials for one draw; beyond that, halving the box by count is cheaper."""


@dataclass(frozen=True)
class LayerParameters:
    """Dynamic programming over layers of states. Tuned on benchmarks/counting.py."""

    memory: int = 600 * 2**20
    """Bytes of states. Past that a layer is searched a piece at a time, and merges less."""
    piece: int = 2**21
    """Bytes of states made between two pauses."""
    least_room: int = 2**16
    """Bytes that a layer gets however deep it lies; fewer would waste time on array calls."""
    dive_width: int = 200
    """States a layer in the first pass, which gives an early lower bound."""
    trial_work: int = 2 * 10**6
    hopeless_work: int = 2 * 10**10
    """After the trial, a search gives up if the share that it has done predicts this much."""


@dataclass(frozen=True)
class ItemwiseLimits:
    """Dynamic programming item by item. Past any of these, one step is too slow or too large."""

    most_held: int = 4_000_000
    """Classes of rows in the memo, about 100 bytes each."""
    most_binomial: int = 20_000
    """The lower index of a binomial coefficient."""
    pause_work: int = 500
    """Between two pauses."""
    fruitless_cost: int = 10
    """Until it has found a database, a search uses up its patience so many times as fast."""
    most_variables: int = 20_000
    most_checks: int = 2_000_000
    most_classes: int = 2_000
    most_cached: int = 20_000
    """Row patterns whose open choices a stage remembers."""


@dataclass(frozen=True)
class ParticleParameters:
    """Sequential Monte Carlo over items. Tuned on cuts of the public data."""

    most_rows: int = 5_000
    """Every size of a split is tried, so a particle's time grows with the rows."""
    first_width: int = 150
    """Particles in the first run."""
    parent_cost: int = 3
    ranks_a_particle: int = 150
    """The particles that leave a stage are fewer than those within it, by the first of these plus
    the square of its independent counts over the second. That about balances their cost to the
    next stage with that of the splits."""
    ridge: float = 0.05
    least_variance: float = 0.02
    """Added to the variance of each count, and of each class, in rows². Larger values make the
    normal approximation vaguer; smaller ones make it too sure of what is nearly forced."""
    most_types: int = 2**15
    most_products: float = 3e9
    """The lookahead's horizon: its row types, and those times its counts², which a step of the fit
    costs. A farther horizon gives less variance, after a slower start."""


@dataclass(frozen=True)
class EstimateParameters:
    """The estimators. Checked by benchmarks/estimates.py."""

    growth: float = 1.15
    """The factor of the particles from run to run. Faster growth wastes less time on small runs,
    and loses more of it in the run that a time limit cuts short."""
    fewest_runs: int = 16
    pooled_runs: int = 24
    """An interval rests on so many of the latest runs. With fewer, their spread is unreliable."""
    most_entries: int = 20_000_000
    """The numbers that all particles hold, for memory; and figures × items, for preparing."""
    widening: float = 1.1
    """Of the t interval. The runs are skewed, and sampling stops when their spread looks small."""
    most_relative_error: float = 0.15
    """Beyond this standard error, a few runs make up the mean, and no interval is given."""
    head_start: int = 600_000
    """The work that an estimator forgoes at first, since the exact count often ends at once."""
    exact_share: float = 0.2
    """The exact count's share of the work, beside an estimator that has an interval."""
    stuck_work: int = 5_000_000
    """After this much work without an interval, ApproxMC starts."""
    most_work: int = 60_000_000
    """Without a time limit, an estimator stops here, and gives the interval that it has."""

    # Importance sampling alone. Tuned on the published counts of benchmarks/counting.py.
    first_width: int = 300
    """Particles in the first run. With fewer, a step's time would go to NumPy's overhead."""
    offspring: int = 4
    """Values tried for each particle before thinning."""
    temper: float = 0.6
    """The factor of each promise. Below 1, more of the particles that the guide underrates are
    kept; without them, 0/1 tables come out too low."""
    most_guide_entries: int = 200_000_000
    """Free variables × bound ones²: the memory of the guides, and the time to make them."""


@dataclass(frozen=True)
class BurnsideLimits:
    """Counting by Burnside's lemma."""

    most_rows: int = 64
    """There is a term for each partition of the rows: 1.7 million for 64, 16 million for 80."""
    most_listed: int = 200_000
    """Multisets of one part. Each is listed and kept, in about 30 µs and 500 bytes."""
    most_entries: int = 80_000_000
    """Of the remembered ways to put cycles into rows, at 8 bytes each."""
    most_tries: int = 10_000
    """Expected draws for one that keeps a rule on copies."""


@dataclass(frozen=True)
class SolverCountingLimits:
    """Counting on the general solvers."""

    memory: int = 1400 * 2**20
    """Bytes that a solver may add before it is stopped."""
    memory_by_turns: int = 600 * 2**20
    """The same for Ganak and ApproxMC, beside the other strategies of ``auto``."""
    most_hashed_rows: int = 100
    most_hashed_bits: int = 50_000
    """``auto`` gives those two no formula of more rows, or of more rows × items."""
    head_start: int = 200_000
    """The work that Ganak forgoes before it starts, since that costs a process."""
    turn_seconds: float = 0.02
    """Between two looks at it. On one core, it runs for so long at a time."""
    most_recounts: int = 1_000
    """A draw by Ganak counts again for each bit of the count. More than these are too slow."""
    verified: int = 20
    """A count verifies its first solutions; a list or a draw verifies all."""
    batch: int = 500
    """Solutions sent from the worker at once: more are cheaper, and arrive later."""
    most_kept: int = 10_000
    """So few solutions are kept, so that drawing or listing them needs no second search."""


@dataclass(frozen=True)
class SamplingParameters:
    """Draws and Markov chains. The chains were set on benchmarks/sampling.py."""

    counting_work: int = 60_000_000
    """What ``auto`` spends on the count behind exact draws, before it walks instead."""
    hopeless_counting_work: int = 2_000_000
    few_items: int = 60
    """The same, where the count has by then found no database, and there are more items."""
    hashing_seconds: float = 10
    """What Ganak then gets, if the rows are few."""
    most_distinct_rows: int = 20_000_000
    """In one draw, for memory."""
    steps_a_dimension: int = 300
    """Steps between two draws of a walk on the lattice, for each vector of its basis."""
    most_basis_entries: int = 5_000_000
    """Shortening that basis takes time in these times the vectors."""
    swaps_from: int = 300
    """Distinct rows from which swap randomisation repays loading its compiled loop."""
    most_swapped_bits: int = 2 * 10**9
    """Rows × items of its matrix, for memory."""
    sweeps: int = 10
    """Between two draws, it tries to move each item of each row this many times."""
    pilot_chains: int = 4
    pilot_records: int = 20
    statistics: int = 20
    """The diagnostic's chains, records of each, and supports: more see more, at a linear cost."""
    worst_r_hat: float = 1.2
    """The usual threshold (Brooks and Gelman, 1998). Chance alone reaches about 1.1 here."""
    most_chains: int = 20
    """Where chains mix badly, the draws are spread over so many. Each costs a reconstruction."""
    stale_steps: int = 20_000
    most_walked_rows: int = 5_000_000
    """A listing walks until so many steps find nothing new, or it remembers so many rows."""


COUNTING = CountingParameters()
ROW_TYPES = RowTypeLimits()
LAYERS = LayerParameters()
ITEMWISE = ItemwiseLimits()
PARTICLES = ParticleParameters()
ESTIMATES = EstimateParameters()
BURNSIDE = BurnsideLimits()
SOLVERS = SolverCountingLimits()
SAMPLING = SamplingParameters()
