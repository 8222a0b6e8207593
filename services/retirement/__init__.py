"""The member's side: drawdown, annuities and lifestyling."""
