"""Frames in, samples out: the only part that looks at pixels."""
