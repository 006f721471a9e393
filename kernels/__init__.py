"""What runs per row. Kernels take arrays and integers, and import nothing from the layer above."""
