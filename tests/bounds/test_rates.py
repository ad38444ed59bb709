"""Lemma 5 and Theorems 4 and 5 against real runs of the agents."""

from dataclasses import replace

import numpy as np
import pytest
from granular_models import parameters_of, slater_models
from support import make_model

from milpround_cli.agents.engines import start_agents
from milpround_cli.bounds.analysis import BoundsOptions, bounds
from milpround_cli.bounds.rates import Rates, proof_beta
from milpround_cli.bounds.saddle import saddle_point
from milpround_cli.core.deadline import Deadline
from milpround_cli.core.options import AgentOptions

DELAY = 4
# Algorithm 1 to the letter: primal agents compute at random, and dual agents step every B ticks on fresh values.
PAPER_SCHEDULE = AgentOptions(comp_rate=0.3, max_delay=DELAY, dual_period=DELAY)


def agents_for(parameters, schedule, seed=0):
    return start_agents(parameters.region.inner.problem, schedule, seed, paper=parameters)


def test_lemma_5_each_computation_shrinks_the_distance_by_q_p():
    parameters = parameters_of(make_model([-3, 2], [[1, 1]], row_upper=50, lower=-9, upper=9), alpha=1.0, gamma=0.3)
    agents, rate = agents_for(parameters, AgentOptions()), Rates.of(parameters, parameters.beta).primal_rate
    start = np.linalg.norm(agents.primal() - [3, -2])
    agents.advance(5, Deadline())
    assert np.linalg.norm(agents.primal() - [3, -2]) == pytest.approx(rate**5 * start) and rate == pytest.approx(0.7)


@pytest.mark.parametrize("gamma_share", [1.0, 0.6, 1.5])
def test_runs_under_delay_stay_below_the_curves_of_theorems_4_and_5(gamma_share):
    tightest = 0.0
    for seed, model, _ in slater_models(12):
        # A large δ makes the curves fall within a short run. They hold for any φ.
        chosen = parameters_of(model, alpha=0.5, delta=0.3, phi=0.0, gamma=2 * gamma_share)
        parameters = replace(chosen, beta=proof_beta(chosen))
        rates, saddle = Rates.of(parameters, parameters.beta), saddle_point(parameters, Deadline())
        agents, start = agents_for(parameters, PAPER_SCHEDULE, seed), np.linalg.norm(saddle.multipliers)
        for rounds in range(1, 60):
            before = np.linalg.norm(agents.multipliers() - saddle.multipliers)
            agents.advance(DELAY, Deadline())
            dual = np.linalg.norm(agents.multipliers() - saddle.multipliers)
            assert dual**2 <= (1 - rates.dual_rate_gap) * before**2 + rates.round_error + 1e-9, seed  # Lemma 6
            assert dual <= rates.dual_distance(rounds, start) + 1e-9, seed
            assert np.linalg.norm(agents.primal() - saddle.point) <= rates.primal_distance(rounds, start) + 1e-9, seed
            tightest = max(tightest, dual / (rates.dual_distance(rounds, start) + 1e-9))
    assert tightest > (0.5 if gamma_share == 1 else 0.01)


def test_the_promised_ticks_are_enough():
    model = make_model([-1, -2], [[1, 1]], row_upper=8, upper=9)
    result = bounds(model, BoundsOptions(alpha=0.05, delta=0.2, accuracy=1e-4, max_delay=DELAY), Deadline())
    parameters = parameters_of(model, alpha=0.05, delta=0.2)
    saddle, promise = saddle_point(parameters, Deadline()).point, result.convergence
    rates = Rates.of(parameters, result.step_sizes.beta_proof)
    rounds = int(promise.ticks) // DELAY
    assert (
        rates.primal_distance(rounds, result.lambda_bound)
        <= 1e-4
        < rates.primal_distance(rounds - 1, result.lambda_bound)
    )
    for beta, ticks in ((rates.beta, promise.ticks), (result.step_sizes.beta, promise.ticks_by_contraction)):
        agents = agents_for(replace(parameters, beta=beta), PAPER_SCHEDULE)
        agents.advance(int(ticks), Deadline())
        assert np.linalg.norm(agents.primal() - saddle) <= 1e-4


def test_the_theorems_do_not_cover_dual_steps_on_stale_copies():
    chosen = parameters_of(make_model([-1, -2], [[1, 1]], row_upper=8, upper=9), alpha=0.05, delta=0.2)
    parameters = replace(chosen, beta=proof_beta(chosen))
    rates, saddle = Rates.of(parameters, parameters.beta), saddle_point(parameters, Deadline())
    agents = agents_for(parameters, AgentOptions(comm_rate=0.1))
    agents.advance(2000, Deadline())
    curve = rates.dual_distance(2000, parameters.lambda_bound)
    assert curve < 1e-9 < 1e-3 < np.linalg.norm(agents.multipliers() - saddle.multipliers)
