"""The stages of the classic pipelines, each a table of choices in which one row leads to `auto`."""
