"""What every write goes through: roles, the study's lock, the trail and signatures."""
