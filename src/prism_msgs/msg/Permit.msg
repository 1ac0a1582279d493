# A permit to move, as one robot passes it on to another.
float64 given_at  # in seconds on the station's clock
float64 age
