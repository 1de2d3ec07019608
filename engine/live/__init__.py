"""A running session: its thread, and the events that it delivers."""
