"""The one door to HiGHS, and safely rounded arithmetic on its multipliers."""
