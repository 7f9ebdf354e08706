"""What a report and an export say of cyclic pullout alone."""
