"""Other libraries' arrays on the host device. They export their memory as the real ones do."""

from .cuda import runtime


class Foreign:
    """An array that offers DLPack and nothing else."""

    def __init__(self, memory):
        self.memory = memory

    def __getitem__(self, key):
        return type(self)(self.memory[key])

    @property
    def dtype(self):
        return self.memory.dtype

    def __array__(self, *args, **kwargs):
        raise TypeError("a device array was converted to a host one")

    def __dlpack_device__(self):
        return 2, 0

    def __dlpack__(self, *, stream):
        return memoryview(self.memory)


class Tensor(Foreign):
    """PyTorch's."""

    def detach(self):
        return self

    def is_floating_point(self):
        return False

    @property
    def __cuda_array_interface__(self):
        return {"data": (self.memory.ctypes.data, False)}

    def __dlpack__(self, *, stream):
        if stream == runtime.streamPerThread:
            raise BufferError("per-thread default stream is not supported.")
        return super().__dlpack__(stream=stream)


class JaxArray(Foreign):
    @property
    def __cuda_array_interface__(self):
        return {"data": (self.memory.ctypes.data, True)}


class Sharded(JaxArray):
    """A JAX array over several devices."""

    def __array__(self, *args, **kwargs):
        return self.memory.copy()

    def __dlpack_device__(self):
        raise BufferError("__dlpack__ only supported for unsharded arrays.")
