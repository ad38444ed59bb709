"""Routes, schedules, rosters and networks, as people write them."""
