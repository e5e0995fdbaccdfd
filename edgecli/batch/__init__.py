"""Many files at once: plan the jobs and their names, run them, report."""
