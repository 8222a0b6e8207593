"""Long runs: speed, the published tables and optimiser stress."""
