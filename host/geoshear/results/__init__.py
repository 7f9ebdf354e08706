"""Results, always derived afresh from runs or imported files."""
