# A task's record, with the operator's requests that its owner has not yet answered.
TaskEntry entry
bool is_cancel_asked
uint16[<=1] confirmed_stop
