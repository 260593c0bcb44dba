"""Samples in, beliefs out: units and mounting, clocks, time order, gating."""
