"""Running analyses: the runner, executors, the queue, processes and the workspace."""
