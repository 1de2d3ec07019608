"""Heart rate and breathing rate from video."""
