"""The requests of each step. routes.py serves each function under its own name."""
