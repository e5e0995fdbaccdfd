"""Searching for the settings that best find the edges of some labelled pictures."""
