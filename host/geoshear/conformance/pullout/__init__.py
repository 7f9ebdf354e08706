"""The checks of cyclic pullout alone (D7499)."""
