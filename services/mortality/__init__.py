"""Mortality data, models and forecasts."""
