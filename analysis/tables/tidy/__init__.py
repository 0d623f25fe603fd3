"""Step 4: one row for each sample, and the guards that look at those rows."""
