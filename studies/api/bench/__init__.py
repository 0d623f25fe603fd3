"""Doing the work: activities, labels, and the values as they are entered."""
