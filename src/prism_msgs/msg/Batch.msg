# The tasks that have changed at the sender. Each task's last change has a number above `since`, and at most `until`.
uint64 since
uint64 until
TaskNews[] tasks
