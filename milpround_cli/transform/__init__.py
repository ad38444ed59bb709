"""Transformations of a problem, each with its way back: presolve, fixing and scaling."""
