"""Set covering: rows that each need one of their binaries."""

from milpround_cli.structure.arrays import marked
from milpround_cli.structure.found import Structure
from milpround_cli.structure.shapes import Shapes

_LEAST_SHARE = 0.9


def find_covering(shapes: Shapes) -> Structure | None:
    is_cover = shapes.is_inequality & (shapes.sides == -1) & (shapes.negative_counts == shapes.lengths)
    if is_cover.sum() < _LEAST_SHARE * shapes.row_count:
        return None
    is_cover &= shapes.is_unit & shapes.rows_within(shapes.is_binary & (shapes.problem.cost > 0))
    columns = marked(shapes.entries.of(is_cover).columns, shapes.column_count)
    if is_cover.sum() < _LEAST_SHARE * shapes.row_count or columns.mean() < _LEAST_SHARE:
        return None
    return Structure(is_cover, columns, columns & False)
