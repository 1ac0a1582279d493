# A task with its record, as machines send it to each other.
uint32 number
TaskSpec task
TaskRecord record
