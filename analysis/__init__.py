"""The science of OECD Test Guideline 317, as plain functions."""
