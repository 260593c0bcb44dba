"""Scores, reports, filter comparison and calibration."""
