"""The names of recorded topics that have standard types. The bag reader uses them too, so this imports no ROS."""

ROUTE_LINE = "route_line"  # in a robot's namespace
UNHEARD = "/prism/unheard"
