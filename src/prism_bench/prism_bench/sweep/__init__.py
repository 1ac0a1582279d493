"""`prism sweep`: every combination of some options of `prism run`, over seeds."""
