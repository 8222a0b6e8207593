"""The request, result and summary of the drawdown job."""
