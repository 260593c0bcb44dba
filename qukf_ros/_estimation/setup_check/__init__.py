"""Finds frames, units and a motor order that were given wrongly."""
