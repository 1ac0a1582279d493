# AMCL's tuning for localization.launch.py, which adds the frames and topics from the mission.
# These are starting values, and have not been tried on a robot. All others are Nav2's defaults.
/**/amcl:
  ros__parameters:
    robot_model_type: nav2_amcl::DifferentialMotionModel
    laser_model_type: likelihood_field
    update_min_d: 0.05      # m between corrections; many small ones do not look like a jump
    update_min_a: 0.1       # rad, likewise
    alpha1: 0.1             # the noise of odometry: in turns, from turning
    alpha2: 0.05            # in turns, from driving
    alpha3: 0.05            # in distance, from driving
    alpha4: 0.02            # in distance, from turning
    sigma_hit: 0.1          # m
    max_beams: 90
    min_particles: 300
    max_particles: 1000     # few enough for a Raspberry Pi
    transform_tolerance: 0.5  # s for which poses go on after AMCL's last scan
    first_map_only: true
