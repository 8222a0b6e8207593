"""Postgres tables and the statements that change them."""
