# Confirms that the sender has all changes from `machine`, up to number `until`.
int32 machine
uint64 session
uint64 until
