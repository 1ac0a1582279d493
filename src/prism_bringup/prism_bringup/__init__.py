"""Starts a fleet's nodes. This package has no nodes of its own, and every module is private."""
