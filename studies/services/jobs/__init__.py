"""The queue of background work: leases, the process that computes, and the sweep."""
