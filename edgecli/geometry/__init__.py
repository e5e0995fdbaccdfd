"""From chains of points to lines, circles, ellipses and Bézier curves."""
