"""All studies at once: the master schedule, and running the installation."""
