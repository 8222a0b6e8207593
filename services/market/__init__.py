"""Asset returns."""
