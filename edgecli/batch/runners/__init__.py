"""Where jobs run, if not on this process's threads."""
