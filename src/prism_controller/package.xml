<?xml version="1.0"?>
<package format="3">
  <name>prism_controller</name>
  <version>0.2.0</version>
  <description>Drives a differential-drive base to the waypoints of a PRISM planner.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <build_depend>cython3</build_depend>
  <build_depend>python3-dev</build_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>rclpy</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
