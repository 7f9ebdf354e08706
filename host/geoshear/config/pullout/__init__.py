"""What a cyclic pullout plan adds to every plan, and what it asks of a rig."""
