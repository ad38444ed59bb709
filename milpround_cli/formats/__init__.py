"""Opening and decoding input; MPS, LP and solution files."""
