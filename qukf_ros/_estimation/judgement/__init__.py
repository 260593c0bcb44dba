"""Beliefs in, verdicts out: health, ground, contact."""
