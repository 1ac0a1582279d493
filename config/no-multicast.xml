<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for a network that drops multicast. See docs/networks.md. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>prism_memory</transport_id>
      <type>SHM</type>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>prism_network</transport_id>
      <type>UDPv4</type>
      <!-- How many ROS processes are looked for on each peer. The default is 4. -->
      <maxInitialPeersRange>32</maxInitialPeersRange>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="prism_no_multicast" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>prism_memory</transport_id>
        <transport_id>prism_network</transport_id>
      </userTransports>
      <builtin>
        <initialPeersList>
          <!-- Humble has no ROS_STATIC_PEERS. There, add a line like this one with each peer's address. -->
          <locator><udpv4><address>127.0.0.1</address></udpv4></locator>
          <!-- Where multicast works, this still finds a process that has no profile. -->
          <locator><udpv4><address>239.255.0.1</address></udpv4></locator>
        </initialPeersList>
      </builtin>
    </rtps>
  </participant>
</profiles>
