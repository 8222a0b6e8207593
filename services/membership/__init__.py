"""Real memberships: who is owed what, on which basis, and what that is worth."""
