"""Further views of a fit's uncertainty: its band, the bootstrap and the posterior."""
