"""Each robot's schedule of trips, stops and charges."""
