"""The plots that follow a series while it runs."""
