from milpround_cli.core.sparse import Floats, Indices, Mask

def reduced_costs(
    starts: Indices, indices: Indices, values: Floats, cost: Floats, multipliers: Floats, is_finite: Mask
) -> tuple[Floats, Floats]: ...
