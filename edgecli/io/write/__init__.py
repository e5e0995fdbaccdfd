"""Encoding images, and writing files whole or not at all."""
