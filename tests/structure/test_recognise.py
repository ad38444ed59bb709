"""Every formulation is recognised, however it is written, and nothing is seen where there is nothing."""

import numpy as np
import pytest
from searching import knapsack
from structured import generated, recognised
from support import make_model

from benchmarks.applications.changes import disguised
from benchmarks.applications.generators import FORMULATIONS
from milpround_cli.search import tuning
from milpround_cli.structure.recognise import RECOGNISERS


def summary(model):
    return {kind: (one.rows.sum(), one.columns.sum()) for kind, one in recognised(model)[1].items()}


@pytest.mark.parametrize("name", FORMULATIONS)
def test_no_order_sign_or_scale_matters(name):
    model, kind = generated(name), FORMULATIONS[name].kind
    plain = summary(model)
    assert next(iter(plain)) == kind
    for seed in range(2):
        assert summary(disguised(model, seed))[kind] == plain[kind]


def test_a_dense_mixed_model_has_no_structure():
    random = np.random.default_rng(0)
    model = make_model(random.normal(size=30), random.normal(size=(20, 30)), -1, 1, integer=np.arange(30) < 15)
    assert summary(model) == {}


def test_a_knapsack_only_has_decisions():
    assert summary(knapsack()) == {"decisions": (0, 30)}


def test_the_flags_and_the_shares_know_every_kind():
    assert tuple(RECOGNISERS) == tuning.STAGES["structure"]
    assert set(RECOGNISERS) == set(tuning.STRUCTURE_SHARES) == {one.kind for one in FORMULATIONS.values()}
