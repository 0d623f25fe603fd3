"""Step 2: cells to tables, each with its header and the captions around it."""
