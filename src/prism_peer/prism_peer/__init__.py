"""What stands in for the station on one robot: its own tracker, dispatcher and radio."""
