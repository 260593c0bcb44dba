"""Splits the wrench into the ambient part and the touch."""
