# The terms of the tasks that have a deadline, tasks to wait for, or a choice of robots.
uint64 edition  # names a whole list
bool is_whole   # If not, it has only the tasks that were added since the whole list of this edition.
TaskTerms[] tasks
