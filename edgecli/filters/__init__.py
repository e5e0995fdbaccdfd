"""From a plane to a plane: correlation, order statistics, resampling."""
