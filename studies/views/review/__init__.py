"""From second-person checks to the report's signature and the end of a study."""
