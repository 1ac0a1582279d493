# What a robot that drives without the station sends to those in range.
uint16 sender
uint64 session  # changes each time that the sender starts
uint64 serial
Whereabouts whereabouts
RadioFrame[<=1] frame  # from its planner
Notice[<=1] notice
Permit[<=1] permit
News[<=1] news
TrackUpload[<=1] upload  # the sender's own, or one that it passes on
TrackReceipt[] track_receipts
