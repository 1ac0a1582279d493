# A robot's own status, for the dispatcher.
uint64 run
uint64 serial         # of the newest orders that it has
Progress progress     # counts only while it is in service
TaskReport tasks
uint8 service         # 0: in service; 1: out of service; 2: testing itself; 3: it has no cell yet; 4: docked
string trouble        # why it is not in service
Battery[<=1] battery
bool is_stopped
Effort effort         # spent as a leader
