"""Whether a fit can be trusted: its checks and its warnings."""
