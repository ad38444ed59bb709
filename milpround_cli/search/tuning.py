"""The values that share out the search's time, each with its reason. All were tuned on the scoreboard.

Lengths of time are in units of `Clock.unit`: a second on a middling model.
"""

from typing import NamedTuple


class Turn(NamedTuple):
    units: float
    seeking: float  # the heuristic's share of the time before there is a point
    improving: float  # and after
    least_favour: float = 0.25  # failures shrink that share to no less than this


TURNS = {
    # One LP that often gains much, so it comes soon after each new point.
    "completion": Turn(units=0.1, seeking=0, improving=3),
    # These two give most first points on hard models, and need long turns to reach a leaf.
    "lp_dive": Turn(units=0.7, seeking=3, improving=0.5),
    "core_dive": Turn(units=2.5, seeking=1.5, improving=0.7),
    "conflict_dive": Turn(units=0.25, seeking=5, improving=1),
    "row_dive": Turn(units=0.25, seeking=4, improving=0.35),
    "guided_dive": Turn(units=0.3, seeking=3.5, improving=0.5),
    "balanced_rounding": Turn(units=0.2, seeking=1, improving=0.3),
    # These two know little of the objective, so they serve the first point.
    "blind_dive": Turn(units=0.15, seeking=1.5, improving=0.15),
    "feasibility_pump": Turn(units=0.5, seeking=1, improving=0),
    "penalty_pump": Turn(units=0.7, seeking=1, improving=0.1),
    # Chains do best on equalities and big-M rows, so the other local searches share one turn.
    "ejection_chains": Turn(units=0.15, seeking=2, improving=2),
    "restarted_chains": Turn(units=0.2, seeking=1.5, improving=0.7),
    "single_moves": Turn(units=0.08, seeking=1, improving=0.6),
    # It crosses plateaus, where the others ask for a gain at each step.
    "annealing": Turn(units=0.15, seeking=0, improving=2),
    "elastic_annealing": Turn(units=0.15, seeking=2.5, improving=0),
    # They are ready only with a rounding that is almost feasible, and much better than the best point.
    "elastic_dive": Turn(units=0.4, seeking=1, improving=1),
    "elastic_polish": Turn(units=0.5, seeking=1.5, improving=0),
    # Neighbourhoods find most last points. Dives in them do better on large models, and HiGHS on small ones.
    "neighbourhood_dive": Turn(units=0.2, seeking=0, improving=6),
    "neighbourhood_dive_alone": Turn(units=0.2, seeking=1, improving=10),
    "polish": Turn(units=0.5, seeking=0.7, improving=3.5, least_favour=0.5),
    # Simplex goes on where it has stopped, for the bound and for dives that need its vertex.
    "simplex": Turn(units=0.4, seeking=0.7, improving=0.2),
    # On a huge model, a better relaxation is what gives a better point.
    "first_order": Turn(units=0.4, seeking=0.5, improving=0.4),
    "first_order_when_huge": Turn(units=0.4, seeking=0.5, improving=15),
}
# Shares within a group of heuristics. What is fractional in the guide seldom holds a better point than the best.
IN_A_GROUP, RENS_IN_A_GROUP = Turn(units=0.2, seeking=1, improving=1), Turn(units=0.2, seeking=1, improving=0.15)
# Further threads take these in turn, and multiply those heuristics' shares. Each can seek and improve a point.
EMPHASES = (
    ("polish", "neighbourhood_dive", "conflict_dive"),
    ("ejection_chains", "restarted_chains", "single_moves", "annealing"),
    ("guided_dive", "balanced_rounding", "blind_dive", "conflict_dive"),
)
EMPHASIS = 3.0
# The turns before any LP, in order: short at first, since most models yield at once to one of them.
OPENING = (
    ("blind_dive", 0.03),
    ("restarted_chains", 0.06),
    ("blind_dive", 0.06),
    ("restarted_chains", 0.14),
    ("row_dive", 0.06),
    ("conflict_dive", 0.1),
)
# And those after a rough LP, if the first dives from it have found no point.
SEEKING_FROM_GUIDE = (("guided_dive", 0.2), ("conflict_dive", 0.25), ("row_dive", 0.3))
# The guaranteed rounding's share of the time limit, and its units. Whoever sets a flag of the agents wants them to run.
ROUNDING, ROUNDING_ON_REQUEST = (0.06, 1.0), (0.5, 40.0)
# The full presolve begins no further step after this long, since the LP and its dives need the time more.
STRENGTHENING = 0.4
# A heuristic's share is multiplied by its favour, which follows its recent gains. None is starved.
MOST_FAVOUR, REWARD, PENALTY, MEMORY = 10.0, 2.5, 0.7, 0.75
# Gains under this share of the objective earn less, or a stream of them would keep out a slower, deeper search.
SMALL_GAIN, MOST_FAVOUR_FOR_SMALL_GAINS = 0.005, 2.0
# A turn is due once this part of it has been earned, so that short turns come first.
EARNED_IN_ADVANCE = 0.4
# Without a time limit, the search for a first point may take this many times the usual work, and at least this long.
PATIENCE_WITHOUT_POINT, LEAST_SECONDS_WITHOUT_POINT = 5, 5.0
# After this many turns without a better point, a local search's weights have drifted too far to be of use.
PATIENCE_OF_WEIGHTS = 6
# A turn of annealing cools from one of these to 0. It takes the next after each turn without a better point.
FIRST_TEMPERATURES = (0.3, 1.0, 0.03, 3.0)
# Elastic annealing goes on while each turn works off this share of the slacks, and starts over after these idle turns.
LEAST_FALL_OF_SLACKS, PATIENCE_OF_SLACKS = 0.1, 4
# With this share of the slacks left it sits out one turn without such a fall, and with fewer, more: up to so many.
NEARLY_NO_SLACKS, MOST_STALLS = 0.025, 20
# A sub-MIP of this size is about what HiGHS finishes in one turn.
FIRST_NEIGHBOURHOOD_NONZEROS = 12_000
# A neighbourhood that gains this share of the objective is not too large, even if its solver did not finish.
GAIN_THAT_KEEPS_SIZE = 0.01
# A neighbourhood keeps all of its continuous columns up to this size.
LEAST_CONTINUOUS_NONZEROS = 25_000
# Enough points to cross, and few enough that all are good.
POOL_SIZE = 8
# After about this many ticks, a first-order point is good enough to dive from.
GUIDE_TICKS = 1100
# Where more of the integer columns are fractional in the guide, its prices settle too few for a core dive.
CORE_FRACTIONAL = 0.08
# It waits for its turn in the portfolio if the best point is already this near to the guide's objective.
GAP_FOR_CORE_DIVE = 0.05
# The core dive fixes this share of the settled columns in each round, and then runs these ticks.
CORE_SHARE, CORE_TICKS = 0.35, 160
# It takes a round back that costs more than this share of the objective, since those columns were not settled.
CORE_LOSS = 0.015
# It hands over to simplex where that should need this long, or the second where fixing has ceased to shrink the LP.
CORE_UNITS, STALLED_CORE_UNITS = 0.045, 1.0
# The sub-MIP on the guide's fractional columns: its largest size, its units in all, and those after a better point.
FRACTIONAL_NONZEROS, FRACTIONAL_UNITS, FRACTIONAL_PATIENCE = 40_000, 5.0, 2.0
# After this many better points in one turn, the conflict dive asks for larger gains.
STEPS_BEFORE_LEAPS = 3
# A heuristic keeps its own point unless the verified one is worse by more than this share.
LARGEST_LOSS = 1e-4
# The elastic repair takes on a rounding with at most this many violated rows, before and after the first point,
# and with this lead on the best point.
MOST_ROWS_TO_MEND, LEAST_LEAD_TO_MEND = (25, 8), 0.2
# Its units for one neighbourhood, and those after which it gives up a rounding that gets no better.
REPAIR_STEP, PATIENCE_OF_REPAIR = 0.2, 0.7
# A slack this small is within the verifier's tolerance.
UNUSED_SLACK = 1e-7
# Feasibility polishing: its units, the ticks with the objective, and the ticks between two looks at the rows.
POLISHING_UNITS, TICKS_BEFORE_POLISHING, POLISHING_TICKS = 5.0, 300, 190
# One column may spoil this share of the objective in it. With a larger residual the LP is probably infeasible.
POLISHING_LOSS, HOPELESS_RESIDUAL = 1e-4, 0.05
# On larger LPs for the continuous columns, HiGHS's presolve saves more than the last basis does.
WARM_NONZEROS = 20_000
# With more rows, the interior point method seldom wins.
INTERIOR_ROWS = 15_000
# Each thread holds its own kernels and LPs. More than eight would mostly wait for the interpreter's lock.
NONZEROS_ON_ALL_THREADS, MOST_THREADS = 4_000_000, 8
# A variable bound beyond this is a formality, not a value worth trying.
FAR = 1e5
