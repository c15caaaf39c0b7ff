"""Joins the stages into a plan. `pipeline` has the whole of it on one screen."""
