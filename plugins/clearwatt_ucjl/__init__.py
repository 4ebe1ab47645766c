"""Imports UnitCommitment.jl's instances."""
