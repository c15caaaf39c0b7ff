"""Hands a schedule's work to the solver, and reads the answer back."""
