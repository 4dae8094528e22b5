"""Many jobs on one set of workers: the job table, the service that runs it, and its clients."""
