"""The reductions of presolve. Each gives a tighter problem, a transformation, or None if it finds no point left."""
