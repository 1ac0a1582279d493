# Pieces of a robot's own track, on their way to the station. With no pieces, it only asks for a receipt.
uint16 robot
uint64 run
uint64 log    # names the robot's series of pieces
uint64 first  # the number of the first piece
TrackPiece[] pieces
