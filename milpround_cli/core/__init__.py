"""The model, sparse arrays, deadlines, errors, options and results: what every layer needs."""
