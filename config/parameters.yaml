# The default of every tuning value. To change some, copy this file and keep only the lines that you change.
# Pass the copy as `--parameters FILE` or `parameters:=FILE`. A node reads its values when it starts.
# The key /**/controller is for every robot. A key such as /tb3/controller is for one robot.

/**/controller:
  ros__parameters:
    distance: 6.0       # m/s of speed for each metre to the waypoint
    bearing: 3.0        # rad/s of turn for each radian of the waypoint's bearing
    tolerance: 0.01     # m. The robot stops this near its waypoint. Noisy poses raise this.
    drift: 0.035        # m. A stopped robot moves again if it is this far off. Noisy poses raise this.
    aligned: 0.25       # rad. The robot starts to drive when the waypoint's bearing is within this.
    astray: 0.6         # rad. The robot stops and turns when the bearing is beyond this.
    cruise_speed: 0.3   # m/s. A model with a lower top speed uses that speed.
    least_speed: 0.03   # m/s. The robot never drives slower than this.
    stale: 0.2          # s without a good pose, after which the robot stops. Slow poses raise this.
    jump: 0.12          # m. A pose is refused if it is this much farther than the base could have driven.
    twist: 0.7          # rad. A pose is refused if it has turned this much more than the base could.
    settle: 0.5         # s. A refused pose is accepted if it stays steady for this long.
    bridge: 0.4         # m that the robot may drive on odometry alone
    bridge_time: 3.0    # s for which the robot may drive on odometry alone
    frozen: 0.2         # s for which a pose may repeat exactly while the base is told to move
    probe: 10.0         # s between the small turns that test a robot that did not move as told
    blind: 0.5          # s without news of the bodies near the robot, after which it stops
    margin: 0.02        # m. The least gap to a body ahead.
    headway: 0.5        # s. The robot keeps this much driving time to a body ahead.
    scan_silence: 0.7   # s without a scan, after which a robot that has had scans stops
    needs_scan: false   # Wait for the first scan, even if the topic has no publisher.

/**/watchdog:
  ros__parameters:
    timeout: 0.25       # s without a command, after which the watchdog sends zero. The station's waits twice this.

/**/planner:            # A step is 3 s.
  ros__parameters:
    heartbeat: 0.17     # steps between frames when there is no news
    silence: 0.7        # steps of silence, after which a robot has left the network. Give all robots one value.
    round: 2.0          # steps that a leader waits for reports
    stuck: 5.0          # steps that a robot waits for a cell before it asks for a new plan
    stranger: 1.5       # steps for which a silent body must stand still before plans go round it
    stalled: 4.0        # steps without progress, after which a robot gives up the cell ahead
    obstacle: 0.7       # steps for which an obstacle must stay in a cell before plans go round it
    obstacle_wait: 10.0  # the most steps that a robot waits for a new obstacle to go, before a long detour
    obstacle_memory: 20.0  # steps after which a robot looks at a blocked cell again
    share_obstacles: true  # Tell other robots of obstacles, and believe what they tell.
    stop_and_turn: false  # Stop on each cell and turn on the spot, as in the paper.

/**/dispatcher:         # A step is 3 s.
  ros__parameters:
    absent: 3.0         # steps of silence, after which a robot's unstarted work goes to other robots
    stall: 100.0        # steps in which no robot gets nearer its goal, after which the mission has stalled
    start: 7.0          # steps that the mission waits for the last robot, once the first is ready

/**/tracker:            # These values have the same meanings as for the controller.
  ros__parameters:
    stale: 0.5
    jump: 0.12
    twist: 0.7
    settle: 0.5
    bridge: 0.4
    bridge_time: 3.0

/**/peer:               # A robot has a peer only if alone_for is over its default.
  ros__parameters:
    retry: 720.0        # s after which an idle robot looks again for a station that was off
    stale: 0.5          # This and the next five values have the same meanings as for the tracker.
    jump: 0.12
    twist: 0.7
    settle: 0.5
    bridge: 0.4
    bridge_time: 3.0
    absent: 3.0         # This and the next two values have the same meanings as for the dispatcher.
    stall: 100.0
    start: 7.0

/**/recorder:
  ros__parameters:
    start_limit: 0.0    # real s to wait for the mission to begin. 0 means 60 s, or no limit on hardware.
