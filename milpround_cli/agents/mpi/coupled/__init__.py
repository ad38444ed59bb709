"""Ranks that step their own rows at full length, and feel the delay only on the coupling rows."""
