"""The request and result of the annuity comparison."""
