"""Datasets as stored: the built-in ones, and what their columns mean."""
