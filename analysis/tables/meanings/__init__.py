"""Step 3: columns to meanings, from their headers, their values and the user's word."""
