"""Models from MPS files, LP files and arrays, and to MPS and LP files."""
