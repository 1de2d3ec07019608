"""The screens for saved sessions."""
