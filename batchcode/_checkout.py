"""Finding `batchcode.kernels` in a clone where git made its link a plain file, as on Windows."""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path


def _find_kernels() -> None:
    package, name = Path(__file__).parent, f"{__package__}.kernels"
    if not (package / "kernels").is_file():
        return
    spec = spec_from_file_location(name, package.parent / "kernels" / "__init__.py")
    assert spec and spec.loader
    sys.modules[name] = vars(sys.modules[__package__])["kernels"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[name])


_find_kernels()
