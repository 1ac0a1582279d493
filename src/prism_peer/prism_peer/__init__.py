"""Stands in for the station on one robot, with the robot's own tracker, dispatcher and radio."""
