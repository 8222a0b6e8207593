"""The Longhedge command line and embedded stack."""
