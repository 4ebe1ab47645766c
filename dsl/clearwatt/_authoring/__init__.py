"""Aids to writing models: the composed model as YAML or LaTeX, and JSON Schemas."""
