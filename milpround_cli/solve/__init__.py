"""The stages of `solve` in order, and its result."""
