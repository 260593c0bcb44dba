"""Fits the vehicle and its sensors to a free flight."""
