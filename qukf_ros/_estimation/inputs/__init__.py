"""Samples before they are fused: units and mounting, clocks, rates, plausibility and downsampling."""
