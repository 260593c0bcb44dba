"""Scores, and the filters side by side on simulated flights."""
