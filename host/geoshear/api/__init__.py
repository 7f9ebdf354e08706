"""The entry points behind the command line and the console. `geoshear` itself names the public ones.

Each reads its arguments, reaches the rig, and hands over to the package whose job the rest is.
"""
