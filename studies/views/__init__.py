"""The pages, by subject. They read a form, call a service and show the result."""
