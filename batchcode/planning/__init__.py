"""From constraints to a program, in exact integers. docs/method.md gives the argument."""
