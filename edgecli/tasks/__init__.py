"""What each command makes of a page. A task knows nothing of threads, names or files on disk."""
