"""Scores pipelines against recordings whose true rates are known."""
