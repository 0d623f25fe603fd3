"""From a study's snapshot to its verdicts and results. `result` documents what comes back."""
