"""Which task runs next, and for how long."""
