<?xml version="1.0"?>
<package format="3">
  <name>prism_bringup</name>
  <version>0.2.0</version>
  <description>Launch files and settings that start a PRISM fleet.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_controller</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_peer</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>prism_recording</exec_depend>
  <exec_depend>prism_sim</exec_depend>
  <exec_depend>prism_station</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <!-- Too large for a robot's computer. Run rosdep with PRISM_DESKTOP=1 to get them. -->
  <exec_depend condition="$PRISM_DESKTOP == 1">ros_gz_bridge</exec_depend>
  <exec_depend condition="$PRISM_DESKTOP == 1">ros_gz_sim</exec_depend>
  <exec_depend condition="$PRISM_DESKTOP == 1">rviz2</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
