"""Celery workers: run jobs and recover lost ones."""
