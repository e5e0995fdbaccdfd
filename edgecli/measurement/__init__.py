"""Objects, circles, ellipses and segments: finding them, their sizes, and limits on those."""
