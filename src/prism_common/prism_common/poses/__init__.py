"""Filters and checks poses, for both the controller and the tracker. No I/O."""
