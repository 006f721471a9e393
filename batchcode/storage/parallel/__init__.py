"""Executors, which run tasks on threads or on a cluster, and the arrays that tasks spill."""
