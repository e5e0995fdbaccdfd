"""Samples, the grid that they lie on, and planes that are used by rows."""
