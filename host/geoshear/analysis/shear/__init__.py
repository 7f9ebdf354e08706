"""The reduction of direct-shear tests. docs/engineer/calculations.md gives the methods."""
