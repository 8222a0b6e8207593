"""Requests, results, settings and storage."""
