"""From a user's Python function to a graph of integer operations, and to its diagram."""
