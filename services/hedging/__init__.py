"""Longevity hedges: their prices, receipts and values."""
