"""The values that share out the search's time, each with its reason. None was tuned on the scoreboard's judged half.

Lengths of time are in units of `Clock.unit`: a second on a middling model.
"""

from typing import Literal, NamedTuple


class Turn(NamedTuple):
    units: float
    seeking: float  # the heuristic's share of the time before there is a point
    improving: float  # and after
    least_favour: float = 0.25  # failures shrink that share to no less than this


class Step(NamedTuple):
    """A turn of the opening, for a task that is ready.

    "far" means no point, or one far from the guide's objective. "mixed" also asks that most columns are continuous.
    """

    name: str
    units: float
    when: Literal["always", "seeking", "improving", "far", "mixed"] = "always"


# Each family of neighbourhoods, by the ending of its names. Not every kind earns its time with every solver.
_KINDS = ("rins", "release_any", "nearby", "crossover", "blocks", "window", "release_nearby", "periods", "scattered")
FAMILIES = {"tree": _KINDS, "conflicts": _KINDS[1:], "search": _KINDS[:4], "dive": _KINDS, "polish": _KINDS[:4]}
_MEMBERS = {ending: tuple(f"{kind}_{ending}" for kind in kinds) for ending, kinds in FAMILIES.items()}
# The names in a report: the tasks of each stage.
STAGES = {
    "quick_start": (),
    "guaranteed_rounding": (),
    "small_tree": (),
    "relaxation": ("rough_first_order", "quick_simplex", "finer_first_order", "first_order", "simplex", "bound"),
    "dive": ("blind_dive", "guided_dive", "conflict_dive", "row_dive", "lp_dive", "core_dive", "balanced_rounding"),
    "local_search": ("ejection_chains", "restarted_chains", "annealing"),
    "structure": (
        *("routes", "sequences", "time_indexed", "switches", "network_design", "paths", "bins", "sites", "covering"),
        *("rosters", "blocks", "decisions"),
    ),
    "completion": ("completion",),
    "neighbourhood_dive": (*_MEMBERS["tree"], *_MEMBERS["conflicts"], *_MEMBERS["dive"], *_MEMBERS["search"]),
    "polish": (*_MEMBERS["polish"], "fractional_polish"),
    "proof": (),
    "highs": (),
}

# The opening. Its first turns are short, since most models yield at once to one of them.
TO_THE_FIRST_POINT = (
    Step("blind_dive", 0.03, "seeking"),
    Step("restarted_chains", 0.06, "seeking"),
    Step("blind_dive", 0.06, "seeking"),
    Step("restarted_chains", 0.14, "seeking"),
    Step("row_dive", 0.06, "seeking"),
    Step("conflict_dive", 0.1, "seeking"),
)
# Above this, HiGHS's copies take hundreds of megabytes, so simplex waits until it has a claim.
QUICK_SIMPLEX_NONZEROS = 750_000
# A short local search gives a fair point long before the LP gives a guide.
TO_THE_GUIDE = (
    Step("restarted_chains", 0.1),
    Step("ejection_chains", 0.05, "improving"),
    Step("rough_first_order", 0.15),
    Step("quick_simplex", 0.2),
    Step("finer_first_order", 1.0),
    Step("finer_first_order", 1.0, "improving"),
)
# One turn for each way from the guide to a good point, the cheap ones first.
FROM_THE_GUIDE = (
    Step("guided_dive", 0.15),
    Step("annealing", 0.1, "improving"),
    Step("fractional_polish", 0.6, "improving"),
    Step("row_dive", 0.18, "far"),
    Step("conflict_dive", 0.25, "seeking"),
    Step("row_dive", 0.2, "seeking"),
    Step("balanced_rounding", 0.1, "far"),
    Step("lp_dive", 0.35, "far"),
    Step("row_dive", 0.2, "seeking"),
    Step("conflict_dive", 0.25, "seeking"),
    Step("core_dive", 1.5, "seeking"),
    Step("core_dive", 2.0, "mixed"),
)
# Where simplex ends later, its vertex is what the time was spent for.
FROM_A_LATE_VERTEX = (Step("lp_dive", 0.7, "far"), Step("guided_dive", 0.1, "far"))
# A further worker gets its guide from the first, unless simplex is quick.
LATER_OPENING = (Step("quick_simplex", 0.2),)

NO_TURN, IN_A_FAMILY = Turn(0, 0, 0), Turn(units=0.2, seeking=0, improving=1)
TURNS = {
    # One LP that often gains much, so it comes soon after each new point.
    "completion": Turn(units=0.1, seeking=0, improving=3),
    # These two give most first points on hard models, and need long turns to reach a leaf.
    "lp_dive": Turn(units=0.6, seeking=2, improving=0.2),
    "core_dive": Turn(units=2.0, seeking=1.5, improving=0.7),
    "conflict_dive": Turn(units=0.2, seeking=7, improving=1.3),
    "row_dive": Turn(units=0.2, seeking=3, improving=0.08),
    "guided_dive": Turn(units=0.2, seeking=3, improving=0.5),
    "balanced_rounding": Turn(units=0.2, seeking=0.7, improving=0.2),
    "blind_dive": Turn(units=0.15, seeking=1, improving=0.1),
    "ejection_chains": Turn(units=0.1, seeking=1.5, improving=0.8),
    "restarted_chains": Turn(units=0.15, seeking=1.5, improving=0.3),
    # It crosses plateaus, where the other local searches ask for a gain at each step.
    "annealing": Turn(units=0.15, seeking=0, improving=2.5),
    # Neighbourhoods find most last points. The larger ones reach the continuous columns that the tree must fix.
    "tree": Turn(units=0.07, seeking=0, improving=8),
    "conflicts": Turn(units=0.06, seeking=0, improving=4.5),
    "search": Turn(units=0.35, seeking=0, improving=1.5),
    "dive": Turn(units=0.2, seeking=0, improving=0.8),
    "polish": Turn(units=0.4, seeking=0, improving=1.2),
}
# Where this share of the columns is continuous, they propagate little and outgrow the tree, so these factors apply.
MIXED_SHARE = 0.25
MIXED_FACTORS = {"dive": 5.0, "polish": 2.0, "ejection_chains": 2.0, "tree": 0.6, "conflicts": 0.3}
# The search within a neighbourhood.
OPENING_IN_A_PART = (Step("quick_simplex", 0.08), Step("lp_dive", 0.04))
TURNS_IN_A_PART = {
    name: TURNS[name]._replace(units=0.35 * TURNS[name].units)
    for name in ("completion", "annealing", "tree", "conflicts")
}
# A part is left after this share of its turn without a gain.
PART_PATIENCE = 0.3
# Further workers take these in turn, and multiply those shares. Each can seek and improve a point.
EMPHASES = (
    ("tree", "search", "dive", "polish", "row_dive"),
    ("annealing", "ejection_chains", "restarted_chains"),
    ("conflicts", "conflict_dive", "tree"),
    ("guided_dive", "balanced_rounding", "lp_dive", "core_dive", "row_dive"),
)
EMPHASIS = 2.5
# These workers take on simplex with the bound, and HiGHS's branch-and-cut.
LP_WORKER, HIGHS_WORKER = 1, 2

# Recognition takes about this long for each nonzero. It may have the first share of the run, and the second where the
# model looks promising. A shorter run than the usual one gets as much as that.
RECOGNITION_SECONDS, RECOGNITION_SHARE, PROMISING_RECOGNITION_SHARE, USUAL_SECONDS = 3e-7, 0.03, 0.2, 10.0
# The moves on a structure claim these shares while they lead. The general search does well on the later kinds too.
STRUCTURE_SHARES = {
    **dict.fromkeys(("routes", "sequences", "time_indexed", "network_design", "rosters"), 0.8),
    **dict.fromkeys(("paths", "switches", "bins", "sites", "covering", "decisions"), 0.45),
    "blocks": 0.2,
}
# With more than this, the opening of the general search only serves the bound.
LEADING_SHARE = 0.6
# They have these units on trust. Then their share halves where they lag by this much, and falls with each idle cycle.
STRUCTURE_GRACE, STRUCTURE_LAG, IDLE_CYCLE, LEAST_STRUCTURE_SHARE = 0.2, 0.02, 0.5, 0.015
# While nobody has a point, they keep this much of their share.
STANDING_WITHOUT_POINT = 0.4
# That trust needs this share of the rows within the structure, and at most that many as hard side constraints.
TRUSTED_ROWS, TRUSTED_SIDE_ROWS = 0.12, 0.2
# Without it, their share follows their gains, from the first of these up to the second.
FIRST_EARNED_SHARE, MOST_EARNED_SHARE = 0.04, 0.4
SHORTEST_STRUCTURE_TURN, LONGEST_STRUCTURE_TURN = 0.1, 0.5
# Their cooling cycles grow from these units by this factor. One that cannot grow so much again takes all the rest.
FIRST_CYCLE, CYCLE_GROWTH, LAST_CYCLE_GROWTH, LAST_CYCLE_END = 0.05, 6, 5, 0.97
# Between two points that they hand in, they walk this many times as long as handing in takes.
WALKS_PER_OFFER = 20
# After this many points that missed a row that was presumed to hold, no row is presumed any more.
FAILURES_TO_PRICE_ALL = 4
# For the columns that only a solver can complete.
COMPLETION_UNITS = 0.5

# The claims together never have more of a worker's time.
MOST_CLAIMED = 0.9
# A guide with a larger relative error is poor. The two methods then race with these shares, and else have the first.
GOOD_GUIDE_ERROR, FIRST_ORDER_SHARES, SIMPLEX_SHARES = 3e-3, (0.02, 0.05), (0.01, 0.3)
# On a huge model, a better relaxation is what gives a better point.
HUGE_FIRST_ORDER_SHARE = 0.6
# Simplex is given up once it has had, or seems to need, this share of the run.
SIMPLEX_PATIENCE = 0.3
# While the bound is this far short of the LP's, it has the first share; after so much of the run, the second.
BOUND_SHORTFALL, BOUND_SHARES, BOUND_PATIENCE = 0.004, (0.15, 0.005), 0.06
# Beyond a first look at the guide's multipliers, it waits for this share of the run.
BOUND_DELAY = 0.3
# The guaranteed rounding's share of the time limit, and its units. Whoever sets a flag of the agents wants them to run.
ROUNDING, ROUNDING_ON_REQUEST = (0.04, 1.0), (0.5, 40.0)
# The full presolve begins no further step after this long, since the LP and its dives need the time more.
STRENGTHENING = 0.4
# A heuristic's share is multiplied by its favour, which follows its recent gains. None is starved.
MOST_FAVOUR, REWARD, PENALTY, MEMORY = 10.0, 2.5, 0.7, 0.75
# Gains under this share of the objective earn less, or a stream of them would keep out a slower, deeper search.
SMALL_GAIN, MOST_FAVOUR_FOR_SMALL_GAINS = 0.0015, 2.0
# A smaller share of the objective does not end a stall.
LEAST_GAIN = 2e-4
# A turn is due once this part of it has been earned, so that short turns come first.
EARNED_IN_ADVANCE = 0.4
# Without a time limit, the search for a first point may take this many times the usual work, and at least this long.
PATIENCE_WITHOUT_POINT, LEAST_SECONDS_WITHOUT_POINT = 5, 5.0
# And where no heuristic has a move left, the provers get this many times that work.
PATIENCE_OF_PROVERS = 3
# After this many turns without a better point, a local search's weights have drifted too far to be of use.
PATIENCE_OF_WEIGHTS = 6
# A turn of annealing cools from one of these to 0. It takes the next after each turn without a better point.
FIRST_TEMPERATURES = (0.3, 1.0, 0.03, 3.0)
# For the tree and for the other solvers: a first neighbourhood's size, and up to which it keeps all continuous columns.
NEIGHBOURHOOD_NONZEROS = ((2000, 2000), (12_000, 25_000))
# The tree's work on one neighbourhood is a few times that of setting it up. It grows with the steps that gain nothing,
# up to a factor that is larger in a longer run.
TREE_WORK, TREE_WORK_PER_NONZERO, IDLE_STEPS_PER_GROWTH, MOST_TREE_GROWTH = 800_000, 15, 12, 8
# A neighbourhood that gains this share of the objective is not too large, even if its solver did not finish.
GAIN_THAT_KEEPS_SIZE = 0.01
# Enough points to cross, and few enough that all are good.
POOL_SIZE = 8
# After about this many ticks, a first-order point is good enough to dive from.
GUIDE_TICKS = 1100
# Where more of the integer columns are fractional in the guide, its prices settle too few for a core dive.
CORE_FRACTIONAL = 0.08
# The core dive fixes this share of the settled columns in each round, and then runs these ticks.
CORE_SHARE, CORE_TICKS = 0.35, 160
# It takes a round back that costs more than this share of the objective, since those columns were not settled.
CORE_LOSS = 0.015
# It hands over to simplex where that should need this long, or the second where fixing has ceased to shrink the LP.
CORE_UNITS, STALLED_CORE_UNITS = 0.045, 1.0
# The sub-MIP on the guide's fractional columns: its largest size, its units in all, and those after a better point.
FRACTIONAL_NONZEROS, FRACTIONAL_UNITS, FRACTIONAL_PATIENCE = 40_000, 4.0, 2.0
# After this many better points in one turn, the conflict dive asks for larger gains.
STEPS_BEFORE_LEAPS = 3
# A heuristic keeps its own point unless the verified one is worse by more than this share.
LARGEST_LOSS = 1e-4
# A point is far from the guide if the guide is better by this share.
FAR_GAP = 0.08
# A row that is missed by this little will pass the verifier.
HARMLESS_MISS = 5e-7
# Feasibility polishing: its units, the ticks with the objective, and the ticks between two looks at the rows.
POLISHING_UNITS, TICKS_BEFORE_POLISHING, POLISHING_TICKS = 5.0, 300, 190
# One column may spoil this share of the objective in it. With a larger residual the LP is probably infeasible.
POLISHING_LOSS, HOPELESS_RESIDUAL = 1e-4, 0.05
# On larger LPs for the continuous columns, HiGHS's presolve saves more than the last basis does.
WARM_NONZEROS = 20_000
# With more rows, the interior point method seldom wins.
INTERIOR_ROWS = 15_000
# A variable bound beyond this is a formality, not a value worth trying.
FAR = 1e5
