"""Variable bounds under decisions: propagation, conflict analysis and nogoods."""
