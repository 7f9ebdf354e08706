"""Every wire of a rig: the circuit as data, and the diagram and the lists that are made from it."""
