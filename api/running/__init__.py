"""Running a job, whole or a round at a time, and the Result that comes of it."""
