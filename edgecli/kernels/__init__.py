"""Taps and their criteria: pure functions of parameters, in float64."""
