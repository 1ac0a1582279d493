"""A real radio: broadcasts as signed UDP datagrams. Only `key` and `udp` do I/O, and nothing here needs ROS."""
