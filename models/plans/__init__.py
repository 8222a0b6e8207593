"""Requests and results of the plan jobs."""
