"""Grids, missions, radios and their files."""
