"""A schedule: how it is judged, edited, read and written down."""
