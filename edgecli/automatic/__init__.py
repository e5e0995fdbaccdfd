"""What is chosen from the picture itself: the scale, the thresholds and the background."""
