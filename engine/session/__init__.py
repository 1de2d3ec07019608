"""Session logs: their format, writing, reading, listing, replay and export."""
