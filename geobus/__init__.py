"""School bus route planning on real streets."""
