"""Runs a market over many periods, and compares variants of it."""
