"""Which agent gets which columns and rows."""
