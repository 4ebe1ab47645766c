"""Unit commitment: minimum outputs, start-ups, minimum times and ramps."""
