"""The panes of the live app alone."""
