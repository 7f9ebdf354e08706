"""The requests that the page may make, and who may make them."""
