# AMCL's tuning for localization.launch.py, which adds the frames and topics from the mission.
# These are starting values. They have not been tried on a robot. All other values are Nav2's defaults.
/**/amcl:
  ros__parameters:
    robot_model_type: nav2_amcl::DifferentialMotionModel
    laser_model_type: likelihood_field
    update_min_d: 0.05      # m between corrections. Many small corrections do not look like a jump of the pose.
    update_min_a: 0.1       # rad between corrections
    alpha1: 0.1             # odometry's error in rotation, caused by turning
    alpha2: 0.05            # odometry's error in rotation, caused by driving
    alpha3: 0.05            # odometry's error in distance, caused by driving
    alpha4: 0.02            # odometry's error in distance, caused by turning
    sigma_hit: 0.1          # m: the standard deviation of a lidar's range
    max_beams: 90
    min_particles: 300
    max_particles: 1000     # few enough for a Raspberry Pi
    transform_tolerance: 0.5  # s for which poses stay valid after AMCL's last scan
    first_map_only: true
