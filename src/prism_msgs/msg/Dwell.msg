# How a robot stands at one stop. Times are steps from its arrival.
float64 steps         # that it stands at the least
float64 confirm       # the longest that it waits for a confirmation
float64[<=1] heading
