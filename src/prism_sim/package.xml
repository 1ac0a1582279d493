<?xml version="1.0"?>
<package format="3">
  <name>prism_sim</name>
  <version>0.2.0</version>
  <description>The step simulator, simulated robots and Gazebo worlds of PRISM.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <build_depend>cython3</build_depend>
  <build_depend>python3-dev</build_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_controller</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_msgs</exec_depend>
  <exec_depend>prism_peer</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>prism_recording</exec_depend>
  <exec_depend>prism_station</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>rosgraph_msgs</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
