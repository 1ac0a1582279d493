# Of each task that is being carried, published at each change.
TaskStage[] tasks
