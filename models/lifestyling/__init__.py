"""Requests and results of the lifestyling job."""
