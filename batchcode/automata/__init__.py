"""Finite automata, from tables, functions and regular expressions."""
