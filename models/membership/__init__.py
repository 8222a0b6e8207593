"""A real membership: its members, their basis, and its valuation."""
