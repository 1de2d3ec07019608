"""Numbers from CSV files."""
