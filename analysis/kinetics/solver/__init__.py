"""The best curve for a set of values, and how firmly they hold it. Nothing here knows of soil."""
