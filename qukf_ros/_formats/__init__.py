"""Outside data to samples, and back: messages, CSV, bags and autopilot logs."""
