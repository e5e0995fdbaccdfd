"""Reading and writing images. No other package imports a codec."""
