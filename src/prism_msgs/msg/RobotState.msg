# One robot, for an operator.
string name
string state     # idle, to_start, carrying, dwelling, awaiting_confirmation, low, to_charger, charging, docked,
                 # paused or out_of_service
int32 task       # the task that it carries, or -1
float32 battery  # from 0 to 1, or NaN if it has not been heard
string trouble   # empty if it has none
