"""What carries over from one plan to the next, and what changes."""
