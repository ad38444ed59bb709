"""What can be proven: the paper's bounds and rates, and the dual bound."""
