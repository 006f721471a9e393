"""The machinery that runs a job on a program. It knows nothing of `Code`, which stands above it."""
