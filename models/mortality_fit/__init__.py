"""The `mortality_fit` job's request, result and summary."""
