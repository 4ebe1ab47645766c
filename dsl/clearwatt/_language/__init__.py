"""The modelling language: its grammar, declarations and names."""
