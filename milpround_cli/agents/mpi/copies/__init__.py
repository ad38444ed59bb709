"""Ranks on which every row works on held copies: the paper's rule, and the fast one under rates of loss."""
