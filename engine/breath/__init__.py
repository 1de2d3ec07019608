"""Breathing rate from the shoulders, the chest, the head and the pulse."""
