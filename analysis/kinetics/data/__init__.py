"""What is fitted: the caller's values, checked, with their background and limits."""
