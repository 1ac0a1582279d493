"""The topics of a run's record that have standard types. The reader of bags goes by these names, and has no ROS."""

ROUTE_LINE = "route_line"  # in a robot's namespace
UNHEARD = "/prism/unheard"
