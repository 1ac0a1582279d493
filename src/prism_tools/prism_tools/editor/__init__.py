"""`prism edit`: edits a mission on its map, in a browser. It needs no ROS."""
