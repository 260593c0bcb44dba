"""The estimator over a recorded flight."""
