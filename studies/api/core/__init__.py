"""What every route shares: reading a request, paging, errors and the schema."""
