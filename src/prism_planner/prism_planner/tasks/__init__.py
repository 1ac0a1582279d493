"""A robot's own work: the stops of its task, its dwells, its battery, and its log of them."""
