"""The results of a cyclic pullout test."""
