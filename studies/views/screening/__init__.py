"""Predictions before a test, and the planner. Nothing is stored."""
