"""Run files: one SQLite file for each specimen, holding raw counts and all that gives them meaning."""
