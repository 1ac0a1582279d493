# The sender of the receipt has all changes of that machine up to `until`.
int32 machine
uint64 session
uint64 until
