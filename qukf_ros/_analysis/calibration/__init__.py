"""Fits the vehicle and its sensors to a flight in which nothing touches it."""
