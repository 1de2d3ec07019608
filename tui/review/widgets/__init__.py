"""The panes of the review screens alone."""
