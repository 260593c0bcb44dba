"""Samples in, beliefs out: time order, innovation gating, state resets, and fault isolation."""
