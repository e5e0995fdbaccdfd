"""The numerics of the edge-preserving smoothers, a file for each. All keep their input's type."""
