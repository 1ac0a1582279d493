# The tasks whose last changes at the sender have numbers over `since` and up to `until`.
uint64 since
uint64 until
TaskNews[] tasks
