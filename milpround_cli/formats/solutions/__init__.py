"""Every solver's solution files, and our own."""
