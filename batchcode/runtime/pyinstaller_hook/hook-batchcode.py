"""What PyInstaller cannot find by itself: the modules imported by name, and the CUDA sources."""

from PyInstaller.utils.hooks import collect_data_files, collect_submodules

hiddenimports = collect_submodules("batchcode.kernels") + collect_submodules("batchcode.cli")
datas = collect_data_files("batchcode.kernels", includes=["**/*.cuh"])
