"""Step 1: bytes to cells."""
