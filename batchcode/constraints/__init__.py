"""The constraints, a file each. A constraint turns itself into rules of the kernels' families."""
