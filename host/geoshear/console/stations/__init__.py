"""The rigs under the console: what each is doing, and how the page shows it."""
