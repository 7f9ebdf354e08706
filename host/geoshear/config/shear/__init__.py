"""What a direct-shear plan adds to every plan, and what it asks of a rig."""
