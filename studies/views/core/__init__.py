"""What every page shares: its guards, its forms and its refusals."""
