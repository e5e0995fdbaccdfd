"""The operators that only smooth, each with its numerics. All keep their input's type."""
