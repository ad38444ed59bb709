"""Short stand-ins for long piecewise-linear functions and SOS, which grow finer where a point needs it."""
