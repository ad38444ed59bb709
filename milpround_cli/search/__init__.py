"""The stages of `solve --method auto` that search: quick start, dives, local search and polish."""
