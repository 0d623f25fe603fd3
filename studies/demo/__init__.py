"""Simulated studies, made through the same services as real ones."""
