"""The live app and its preview window."""
