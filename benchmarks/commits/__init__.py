"""Races commits of milpround, or one commit with different flags, in turns."""
