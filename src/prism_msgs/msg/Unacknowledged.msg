# The robots that are not known to have heard /prism/stop. Only robots that drive without the station are ever listed.
bool is_stopped  # If not, the list is empty.
string[] robots
