"""The GPU back end: CUDA C++ with a thread for each row, specialised for the plan."""
