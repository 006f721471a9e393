"""The constraints, a file each. A constraint is a description that picks kernel families."""
