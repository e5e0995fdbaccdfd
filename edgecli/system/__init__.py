"""What the process may use, and how work is shared out and watched."""
