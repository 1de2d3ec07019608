"""The default pipeline, which also judges the rates of every other."""
