"""Large neighbourhood search: fix most integer columns, and solve the rest."""
