"""Functions as graphs of integer operations, and the passes that all back ends share."""
