"""Defined benefit plan jobs."""
