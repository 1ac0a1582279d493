<?xml version="1.0"?>
<package format="3">
  <name>prism_recording</name>
  <version>0.2.0</version>
  <description>Records, checks and replays runs of a PRISM fleet.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_msgs</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2bag</exec_depend>
  <exec_depend>rosbag2_storage_mcap</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
