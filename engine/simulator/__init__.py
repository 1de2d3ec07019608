"""A simulated person, filmed by a simulated camera, with known heart and breathing rates."""
