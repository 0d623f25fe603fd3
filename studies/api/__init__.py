"""The REST API, by subject. It calls the same services as the pages."""
