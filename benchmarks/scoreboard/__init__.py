"""Races milpround against HiGHS, SCIP and Local-MIP on a folder of models."""
