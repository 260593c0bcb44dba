"""The flawed plant and a hand, flown by a simulated autopilot or by real firmware. It shares no code with the link."""
