# How a robot stands at one stop. Times are steps from its arrival.
float64 steps         # the least time for which it stands
float64 confirm       # the longest time for which it waits for a confirmation
float64[<=1] heading
