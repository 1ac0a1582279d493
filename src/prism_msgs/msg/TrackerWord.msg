# From the tracker to one robot that may drive without the station. Each message renews that robot's permit.
Notice notice
NearBodies near  # Its time names the permit.
