"""The one way from a picture to its edges or its smoothed copy, for library and command alike."""
