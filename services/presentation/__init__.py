"""Results laid out for pages, reports and spreadsheets."""
