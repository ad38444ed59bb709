"""Primal and dual agents that solve an LP together."""
