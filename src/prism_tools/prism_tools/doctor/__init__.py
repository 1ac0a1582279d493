"""The check of a mission against the live system."""
