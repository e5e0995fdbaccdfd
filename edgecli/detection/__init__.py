"""The hub: the one way from a picture to its edges or its smoothed copy."""
