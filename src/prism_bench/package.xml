<?xml version="1.0"?>
<package format="3">
  <name>prism_bench</name>
  <version>0.2.0</version>
  <description>PRISM's benchmarks: the paper's experiments, the searches for faults, and sweeps.</description>
  <maintainer email="maintainers@prism-fleet.invalid">PRISM maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>prism_bringup</exec_depend>
  <exec_depend>prism_common</exec_depend>
  <exec_depend>prism_controller</exec_depend>
  <exec_depend>prism_dispatch</exec_depend>
  <exec_depend>prism_peer</exec_depend>
  <exec_depend>prism_planner</exec_depend>
  <exec_depend>prism_recording</exec_depend>
  <exec_depend>prism_sim</exec_depend>
  <exec_depend>prism_station</exec_depend>
  <exec_depend>prism_tools</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
