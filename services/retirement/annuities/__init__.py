"""Pooling longevity risk against insuring it."""
