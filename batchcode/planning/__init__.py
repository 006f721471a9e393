"""The planner: from constraints to a program, in exact integers. docs/method.md has the proofs."""
