# What the tracker tells one robot. All robots get theirs from one snapshot of the floor.
OwnPlace place
NearBodies near
FleetState fleet
