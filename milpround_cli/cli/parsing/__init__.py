"""The flags of each command, and the parsers that read them."""
