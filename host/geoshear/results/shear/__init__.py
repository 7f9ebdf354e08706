"""The results of a direct-shear series."""
