"""The folder of the hook for PyInstaller, which finds it through an entry point."""


def folders() -> list[str]:
    return list(__path__)
