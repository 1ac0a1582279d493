<?xml version="1.0"?>
<package format="3">
  <name>prism_station</name>
  <version>0.2.0</version>
  <description>Tracks a PRISM fleet from the lab's computer, and relays its radio.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_msgs</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_msgs</exec_depend>
  <exec_depend>tf2_ros_py</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
