"""Checks a recording against the user's own chest strap or watch."""
