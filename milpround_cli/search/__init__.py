"""The primal heuristics of `solve --method auto`."""
