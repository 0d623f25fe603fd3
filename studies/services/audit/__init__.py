"""Proof afterwards: reading and verifying the trail, and the archive."""
