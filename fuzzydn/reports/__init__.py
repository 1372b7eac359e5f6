"""Records as a table, CSV, JSON or HTML."""
