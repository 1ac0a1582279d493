# From the tracker to one robot that may drive alone. Each renews that robot's permit.
Notice notice
NearBodies near  # Its time names the permit.
