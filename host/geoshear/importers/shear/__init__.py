"""Direct-shear curves and strengths from other people's files."""
