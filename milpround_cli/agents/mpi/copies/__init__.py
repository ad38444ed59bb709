"""Ranks on which every row works on stale iterates: the paper's rule, and the fast one under rates of loss."""
