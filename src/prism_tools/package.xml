<?xml version="1.0"?>
<package format="3">
  <name>prism_tools</name>
  <version>0.2.0</version>
  <description>The prism command, with its console, editor and reports, and the Python API prism_fleet.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>prism_bringup</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_controller</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_msgs</exec_depend>
  <exec_depend>prism_peer</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>prism_recording</exec_depend>
  <exec_depend>prism_sim</exec_depend>
  <exec_depend>prism_station</exec_depend>
  <exec_depend>python3-jinja2</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-ruamel.yaml</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-jsonschema</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>python3-selenium</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
