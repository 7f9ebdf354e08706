"""Starts Geoshear when the board boots. Returning from here leaves the REPL to mpremote."""

from geoshear_fw import app

app.run()
