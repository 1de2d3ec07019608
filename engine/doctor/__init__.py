"""The checks behind `pulsetty doctor`."""
