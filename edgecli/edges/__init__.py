"""From a response to edge pixels: non-maximum suppression and hysteresis."""
