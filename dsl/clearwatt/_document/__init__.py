"""Market files: YAML with positions, includes, overrides and settings."""
