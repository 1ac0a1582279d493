<?xml version="1.0"?>
<package format="3">
  <name>prism_peer</name>
  <version>0.2.0</version>
  <description>Lets a PRISM robot go on where it cannot hear the station.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_msgs</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>prism_station</exec_depend>
  <exec_depend>python3-msgpack</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
