"""The rules of the guideline: species, schedules, validity, steady state and conditions."""
