"""Admittance, position and attitude control, and thrust allocation."""
