"""`prism edit`: setting a mission's floor up by pointing at its map. It needs no ROS."""
