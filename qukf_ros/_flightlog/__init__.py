"""Readers that all yield the same samples, and writers."""
