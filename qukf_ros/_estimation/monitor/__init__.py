"""Faults of the rotor values that only the wrench shows, and the health that all faults add up to."""
