"""The actuarial engine."""
