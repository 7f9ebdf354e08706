"""The reduction of a cyclic pullout test (D7499). docs/cyclic.md gives the methods and their reasons."""
