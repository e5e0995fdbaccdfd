"""Any task over many files: plan the jobs and their names, run them in one loop, report."""
