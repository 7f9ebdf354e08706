"""Pure functions on arrays: no port, file or printing."""
