# From the repository's root: docker build -f docker/Dockerfile --target robot|desktop .
# For Humble, add --build-arg ROS_DISTRO=humble.
ARG ROS_DISTRO=jazzy

# So that a change to the code does not install the dependencies again.
FROM ros:${ROS_DISTRO}-ros-base AS manifests
COPY src /manifests
RUN find /manifests ! -type d ! -name package.xml -delete

FROM ros:${ROS_DISTRO}-ros-base AS base
ARG DEBIAN_FRONTEND=noninteractive
RUN echo 'APT::Install-Recommends "false";' > /etc/apt/apt.conf.d/no-recommends && rosdep update --rosdistro "$ROS_DISTRO"
WORKDIR /ws
COPY --from=manifests /manifests /manifests

FROM base AS robot-build
RUN rm -r /manifests/prism_tools /manifests/prism_bench && apt-get update && rosdep install -y -i --from-paths /manifests -t build -t buildtool
# ros-core has no rosdep, so it gets rosdep's commands. Only the station records bags.
RUN rosdep install -y -i --from-paths /manifests -t exec --skip-keys "ros2bag rosbag2_storage_mcap" \
    --simulate --reinstall > dependencies.sh
COPY config config
COPY src src
RUN /ros_entrypoint.sh colcon build --packages-up-to prism_bringup

FROM ros:${ROS_DISTRO}-ros-core AS robot
COPY --from=robot-build /etc/apt/apt.conf.d/no-recommends /etc/apt/apt.conf.d/
COPY --from=robot-build /ws/dependencies.sh /ws/
ARG DEBIAN_FRONTEND=noninteractive
# Without its maker's messages, a base's bumpers, cliff sensors and dock are not heard. Nav2 is for localization.launch.py.
# Only Ubuntu 24.04 comes with the user. Any user may write to a new volume, which copies its folder's mode.
RUN apt-get update \
    && sh -e /ws/dependencies.sh \
    && apt-get install -y "ros-$ROS_DISTRO-rmw-cyclonedds-cpp" \
        "ros-$ROS_DISTRO-irobot-create-msgs" "ros-$ROS_DISTRO-kobuki-ros-interfaces" "ros-$ROS_DISTRO-turtlebot3-msgs" \
        "ros-$ROS_DISTRO-nav2-amcl" "ros-$ROS_DISTRO-nav2-lifecycle-manager" "ros-$ROS_DISTRO-nav2-map-server" \
    && install -d -m 1777 /var/lib/prism \
    && rm -rf /var/lib/apt/lists/* \
    && { id ubuntu || useradd --create-home --uid 1000 ubuntu; }
COPY --from=robot-build /ws/install /ws/install
COPY docker/entrypoint.sh /
VOLUME /var/lib/prism
USER ubuntu
WORKDIR /home/ubuntu
STOPSIGNAL SIGINT
ENTRYPOINT ["bash", "/entrypoint.sh"]
CMD ["ros2", "launch", "prism_bringup", "robot.launch.py", "--show-args"]

FROM base AS desktop
# The station reads the motion-capture drivers' messages, and the doctor the makers'.
# rosdep has no apt package for the three bag libraries.
RUN apt-get update \
    && PRISM_DESKTOP=1 rosdep install -y -i --from-paths /manifests \
    && apt-get install -y python3-pip "ros-$ROS_DISTRO-rmw-cyclonedds-cpp" \
        "ros-$ROS_DISTRO-mocap4r2-msgs" "ros-$ROS_DISTRO-motion-capture-tracking-interfaces" \
        "ros-$ROS_DISTRO-irobot-create-msgs" "ros-$ROS_DISTRO-kobuki-ros-interfaces" "ros-$ROS_DISTRO-turtlebot3-msgs" \
    && PIP_BREAK_SYSTEM_PACKAGES=1 pip install --no-cache-dir "mcap>=1.1" "rosbags>=0.11,<0.12" "zstandard" \
    && rm -rf /var/lib/apt/lists/* \
    && { id ubuntu || useradd --create-home --uid 1000 ubuntu; } \
    && chown ubuntu: /ws
COPY docker/entrypoint.sh /
COPY --chown=ubuntu . src/prism
USER ubuntu
RUN /ros_entrypoint.sh colcon build
STOPSIGNAL SIGINT
ENTRYPOINT ["bash", "/entrypoint.sh"]
CMD ["prism", "up", "src/prism/config/demo.yaml", "--speed", "8"]
