"""Starts, tracks and records a fleet. Every module is private."""
