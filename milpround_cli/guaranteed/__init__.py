"""The paper's method from end to end: find the inner set, run the agents, round."""
