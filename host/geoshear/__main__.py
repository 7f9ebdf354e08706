"""`python -m geoshear` is the `geoshear` command."""

from geoshear.cli import main

main()
