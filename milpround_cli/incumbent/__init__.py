"""The best verified point and the best proven bound."""
