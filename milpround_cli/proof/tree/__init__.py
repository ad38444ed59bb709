"""Branch-and-bound in which nothing is taken on trust: each leaf and each cut is checked safely."""
