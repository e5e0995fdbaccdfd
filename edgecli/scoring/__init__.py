"""Scenes whose true edges are known, and measures of how well they were found."""
