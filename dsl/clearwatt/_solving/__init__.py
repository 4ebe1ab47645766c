"""The solver, and what is asked of it: lazy rows, duals and conflicts."""
