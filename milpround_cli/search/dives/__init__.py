"""Heuristics that fix integer columns one after another."""
