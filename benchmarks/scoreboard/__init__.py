"""Races milpround against HiGHS, SCIP, CP-SAT and Local-MIP on a folder of models."""
