"""What the host may send: commands, settings and steps."""
