"""The compiled ticks, and the passes over the matrix around them."""
