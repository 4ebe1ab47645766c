"""The JSON format of UnitCommitment.jl, up to version 0.5."""
