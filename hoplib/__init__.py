"""Hopfield networks and their attractors."""
