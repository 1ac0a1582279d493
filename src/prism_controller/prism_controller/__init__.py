"""Drives a base to its waypoints. Every module is private."""
