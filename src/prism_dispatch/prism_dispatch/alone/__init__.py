"""How dispatchers share the work when robots drive without the station. The station and each robot run one."""
