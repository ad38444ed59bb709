"""The reduced basis against Gram and Schmidt in fractions."""

import itertools
import random
from fractions import Fraction

import numpy as np
import pytest

from milpround_cli.core.deadline import Deadline
from milpround_cli.proof.exact import Effort
from milpround_cli.proof.reduced_basis import reduced


def orthogonal(vectors):
    found = []
    for vector in vectors:
        found.append(np.array(list(map(Fraction, vector))))
        for other in found[:-1]:
            found[-1] = found[-1] - other * (found[-1] @ other) / (other @ other)
    return found


@pytest.mark.parametrize("effort", [10, 10**6])
@pytest.mark.parametrize("seed", range(20))
def test_it_spans_the_same_lattice_with_short_vectors(seed, effort):
    numbers, count = random.Random(seed), seed % 7
    # The unit part of a vector says which multiples of the first basis make it up.
    tails = [numbers.randint(-(10**25), 10**25) for _ in range(count)]
    basis = [[*(int(at == place) for at in range(count)), tail] for place, tail in enumerate(tails)]
    vectors, offset = reduced(basis, [0] * count + [10**30], Effort(effort, Deadline()))
    for vector, start in [*((vector, 0) for vector in vectors), (offset, 10**30)]:
        assert vector[-1] == start + sum(factor * tail for factor, tail in zip(vector, tails, strict=False))
    before, after = orthogonal(basis), orthogonal(vectors)
    assert np.prod([one @ one for one in before]) == np.prod([one @ one for one in after])
    assert all(2 * abs(np.array(offset, object) @ one) <= one @ one for one in after)
    if effort > 10:
        assert all(2 * (later @ later) >= earlier @ earlier for earlier, later in itertools.pairwise(after))
