"""Blocks with prices: agents solve their own blocks in integers, against prices on the rows that couple them."""
