"""The functions behind the command line and the console. `geoshear` itself names the public ones."""
