"""What will be done: the study, its team, design and schedule, and the plan's signature."""
