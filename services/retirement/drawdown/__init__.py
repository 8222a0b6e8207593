"""How long a retiree's fund lasts."""
