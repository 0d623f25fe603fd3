"""Each module writes some of the report's sections from its `Inputs`."""
