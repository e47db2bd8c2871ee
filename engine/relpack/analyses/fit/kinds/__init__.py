"""What is particular to tests with no failures, a weak share, late entry, or steps and ramps."""
