"""Where outputs go, and how they are written or checked."""
