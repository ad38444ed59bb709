from milpround_cli.core.sparse import Compressed, Indices, Mask

def grow(
    cliques: Compressed, by_literal: Compressed, is_droppable: Mask, work: int
) -> tuple[Indices, Indices, Mask]: ...
