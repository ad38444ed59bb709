"""Small MIPs, solved in compiled code from end to end. What it finds only guides the search, and proves nothing."""
