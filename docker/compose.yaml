# From the repository's root: docker compose -f docker/compose.yaml run --rm --build SERVICE. See docs/docker.md.

x-build: &build
  context: ..
  dockerfile: docker/Dockerfile
  args: {ROS_DISTRO: "${ROS_DISTRO:-jazzy}"}

x-desktop: &desktop
  build: {<<: *build, target: desktop}
  image: prism:${ROS_DISTRO:-jazzy}-desktop
  init: true
  # Robots stop at once, but the recorder may take 120 s to check a long run.
  stop_grace_period: 130s

# Missions are read from the checkout, and runs go to its out/.
x-in-checkout: &in-checkout
  user: ${PRISM_USER:-1000:1000}
  working_dir: /prism
  volumes: ["..:/prism"]
  environment: {HOME: /tmp}

# Discovery needs the host's network, and Fast DDS reaches nodes on the same host through shared memory.
x-in-lab: &in-lab
  network_mode: host
  ipc: host
  # DDS_FILES and the keystore have the same paths inside, so that the variables that name their files still hold.
  volumes:
    - &checkout ..:/prism
    - &dds-files ${DDS_FILES:-/dev/null}:${DDS_FILES:-/mnt/no-dds-files}:ro
    - &keystore ${ROS_SECURITY_KEYSTORE:-/dev/null}:${ROS_SECURITY_KEYSTORE:-/mnt/no-keystore}:ro
  # A variable with no value is passed on only if the host has it.
  environment:
    HOME: /tmp
    ROS_DOMAIN_ID:
    ROS_AUTOMATIC_DISCOVERY_RANGE:
    ROS_LOCALHOST_ONLY:
    ROS_STATIC_PEERS:
    ROS_DISCOVERY_SERVER:
    ROS_SUPER_CLIENT:
    RMW_IMPLEMENTATION:
    CYCLONEDDS_URI:
    FASTRTPS_DEFAULT_PROFILES_FILE:
    FASTDDS_DEFAULT_PROFILES_FILE:
    FASTDDS_BUILTIN_TRANSPORTS:
    ROS_SECURITY_ENABLE:
    ROS_SECURITY_STRATEGY:
    ROS_SECURITY_KEYSTORE:
    ROS_SECURITY_ENCLAVE_OVERRIDE:
    PRISM_NO_EVENTS_EXECUTOR:

# `docker stop` signals only the launch, which passes that on only with --noninteractive.
services:
  demo:
    <<: [*desktop, *in-checkout]
    command: [prism, up, config/demo.yaml, --speed, "8", --out, out/demo]

  gazebo:
    <<: [*desktop, *in-checkout]
    profiles: [gazebo]
    volumes: ["..:/prism", "/tmp/.X11-unix:/tmp/.X11-unix:ro"]
    environment: {HOME: /tmp, DISPLAY: "${DISPLAY:-}", QT_X11_NO_MITSHM: "1"}
    command: [ros2, launch, --noninteractive, prism_bringup, fleet.launch.py, "mission:=${MISSION:-config/demo.yaml}", "backend:=gazebo", "gui:=${GUI:-false}"]

  robot:
    <<: [*in-lab, *in-checkout, *desktop]
    profiles: [robot]
    build: {<<: *build, target: robot}
    image: prism:${ROS_DISTRO:-jazzy}-robot
    # The robot's record of its tasks must outlast the container, and any change to the checkout.
    volumes: [*checkout, *dds-files, *keystore, "robot-out:/var/lib/prism"]
    command: [ros2, launch, --noninteractive, prism_bringup, robot.launch.py, "mission:=${MISSION:-lab.yaml}", "robot:=${ROBOT:-unnamed}", "out:=/var/lib/prism"]

  station:
    <<: [*in-lab, *in-checkout, *desktop]
    profiles: [station]
    command: [ros2, launch, --noninteractive, prism_bringup, station.launch.py, "mission:=${MISSION:-lab.yaml}"]

  tests:
    <<: *desktop
    profiles: [tests]
    command: [colcon, test, --event-handlers, console_direct+, --return-code-on-test-failure]

volumes:
  robot-out: {name: prism-robot-out}
