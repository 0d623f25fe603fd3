"""One model fitted to one study, with the errors of its worms, soil and background."""
