"""How a saver should invest in stock and longevity bonds before buying an annuity."""
