# The stage of each task that is being carried. Published at each change.
TaskStage[] tasks
