"""What every layer shares: errors, samples, rotations, the rigid body, files."""
