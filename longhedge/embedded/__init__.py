"""Postgres, Valkey, the API and workers as supervised child processes."""
