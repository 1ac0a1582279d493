# The default of every tuning value. Copy this file, keep what you change, and pass it as `--parameters FILE` or
# `parameters:=FILE`. Values are read when a node starts. A key such as /tb3/controller is for one robot.

/**/controller:
  ros__parameters:
    distance: 6.0       # m/s for each metre to the waypoint
    bearing: 3.0        # rad/s for each radian
    tolerance: 0.01     # m: stop this near the waypoint; more with noisy poses
    drift: 0.035        # m: and move again only if this far from it; likewise
    aligned: 0.25       # rad: start driving with the waypoint within this bearing
    astray: 0.6         # rad: and stop to turn beyond this one
    cruise_speed: 0.3   # m/s, or the model's top speed if that is less
    least_speed: 0.03   # m/s
    stale: 0.2          # s without a good pose, after which the robot stops; more for slow poses
    jump: 0.12          # m more than the base could have driven, at which a pose is not believed
    twist: 0.7          # rad, likewise
    settle: 0.5         # s for which such a pose must hold steady to be believed after all
    bridge: 0.4         # m that the robot may drive on odometry alone
    bridge_time: 3.0    # s for which it may do so
    frozen: 0.2         # s for which a pose may repeat exactly while the base is told to move
    probe: 10.0         # s between small turns that test a robot that did not move as told
    blind: 0.5          # s without word of the bodies around
    margin: 0.02        # m kept from a body ahead, at the least
    headway: 0.5        # s in which the robot would close the gap to it
    scan_silence: 0.7   # s without a scan, after which a robot that has had scans stops
    needs_scan: false   # wait for the first scan even if the topic has no publisher

/**/watchdog:
  ros__parameters:
    timeout: 0.25       # s without a command, after which it sends zero; twice this on the station

/**/planner:            # in steps of 3 s
  ros__parameters:
    heartbeat: 0.17     # between frames when there is no news
    silence: 0.7        # after which a robot has left the network; the same for all
    round: 2.0          # that a leader waits for reports
    stuck: 5.0          # that a robot waits for a cell before it asks for a new plan
    stranger: 1.5       # after which a silent body that stands still is planned round
    stalled: 4.0        # without progress, after which a robot gives up the cell ahead
    obstacle: 0.7       # for which something must stay in a cell before plans go round it
    obstacle_wait: 10.0  # that a robot waits at most for a new obstacle, before a long detour
    obstacle_memory: 20.0  # after which a cell that was blocked is looked at again
    share_obstacles: true  # pass on what is known of obstacles, and believe what others pass on
    stop_and_turn: false  # stop on each cell and turn on the spot, as in the paper

/**/dispatcher:         # in steps of 3 s
  ros__parameters:
    absent: 3.0         # of silence, after which a robot's unstarted work goes to others
    stall: 100.0        # with no robot nearer its goal, after which the mission has stalled
    start: 7.0          # that the mission waits for the last robot, once the first is ready

/**/tracker:            # as for the controller
  ros__parameters:
    stale: 0.5
    jump: 0.12
    twist: 0.7
    settle: 0.5
    bridge: 0.4
    bridge_time: 3.0

/**/peer:               # only where alone_for is over its default
  ros__parameters:
    retry: 720.0        # s after which an idle robot looks for a station that it had found to be off
    stale: 0.5          # these as for the tracker
    jump: 0.12
    twist: 0.7
    settle: 0.5
    bridge: 0.4
    bridge_time: 3.0
    absent: 3.0         # and these as for the dispatcher
    stall: 100.0
    start: 7.0

/**/recorder:
  ros__parameters:
    start_limit: 0.0    # real s until a mission that has not begun is given up; 0 is 60 in simulation, never on hardware
