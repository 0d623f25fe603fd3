"""Evaluations, and the files of a report."""
