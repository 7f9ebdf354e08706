"""The operator's console: a page served on the loopback address, and a thin face on `geoshear.api`."""
