"""What `pulsetty` offers to other programs. docs/library.md describes it."""
