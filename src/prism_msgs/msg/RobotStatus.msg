# What a robot tells the dispatcher of itself.
Orders orders       # that it has
Progress progress   # counts only while it is in service
uint8 service       # 0: in service; 1: out of service; 2: testing itself; 3: it has no cell yet; 4: docked
string trouble      # why it is not in service
float64 arrived_at  # in seconds on the station's clock
bool is_stopped
Effort effort       # spent as a leader
