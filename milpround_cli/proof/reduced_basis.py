"""Short and nearly orthogonal vectors that span the same lattice (Lenstra, Lenstra and Lovász), in whole numbers."""

from operator import mul

from milpround_cli.proof.exact import Effort

Vector = list[int]


def reduced(basis: list[Vector], offset: Vector, effort: Effort) -> tuple[list[Vector], Vector]:
    """The new basis, and `offset` less a lattice vector near it. Less `effort` only leaves them longer.

    Gram and Schmidt's numbers are kept whole: `volumes[k]` is the Gram determinant of the first k vectors, and
    `shares[k][j] / volumes[j + 1]` is the share of the j-th orthogonal vector in vector k.
    """
    vectors, count, volumes = [*basis, offset], len(basis), [1]
    shares: list[Vector] = []
    for vector in vectors:
        own: Vector = []
        shares.append(own)
        for other, theirs in zip(vectors, shares, strict=False):
            product = sum(map(mul, vector, other))
            for level in range(len(own)):
                product = (volumes[level + 1] * product - own[level] * theirs[level]) // volumes[level]
            own.append(product)
        volumes.append(own.pop())

    def shorten(place: int, by: int) -> None:
        if factor := (2 * shares[place][by] + volumes[by + 1]) // (2 * volumes[by + 1]):
            vectors[place] = [one - factor * other for one, other in zip(vectors[place], vectors[by], strict=True)]
            for level, share in enumerate([*shares[by], volumes[by + 1]]):
                shares[place][level] -= factor * share

    place = 1
    while place < count and effort.allows(count * (1 + volumes[place].bit_length() // 1000)):
        shorten(place, place - 1)
        share, (before, middle, after) = shares[place][-1], volumes[place - 1 : place + 2]
        swapped = (before * after + share * share) // middle
        if 100 * swapped >= 99 * middle:
            for by in reversed(range(place - 1)):
                shorten(place, by)
            place += 1
            continue
        vectors[place - 1], vectors[place] = vectors[place], vectors[place - 1]
        shares[place - 1], shares[place] = shares[place][:-1], [*shares[place - 1], share]
        for later in shares[place + 1 :]:
            old = later[place]
            later[place] = (after * later[place - 1] - share * old) // middle
            later[place - 1] = (swapped * old + share * later[place]) // after
        volumes[place], place = swapped, max(1, place - 1)
    for by in reversed(range(count)):
        shorten(count, by)
    return vectors[:-1], vectors[-1]
