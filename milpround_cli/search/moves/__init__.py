"""Searches that move the decisions of a recognised structure, and compute the columns that follow from them."""
