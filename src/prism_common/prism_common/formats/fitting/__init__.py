"""Fits a roadmap to a building."""
