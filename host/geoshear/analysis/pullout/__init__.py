"""The reduction of a cyclic pullout test (D7499). docs/engineer/cyclic.md gives the methods."""
