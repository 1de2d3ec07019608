"""The panes. Each draws what it is given."""
