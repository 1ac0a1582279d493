"""Which poses to believe, for the controller and the tracker alike. No I/O."""
