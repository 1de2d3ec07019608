"""Cameras: finding them, reading them and holding their exposure, on each system."""
