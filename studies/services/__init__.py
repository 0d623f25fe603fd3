"""What a person can do and see, by subject. Pages, the API and commands all call these."""
