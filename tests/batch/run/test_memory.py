import ctypes
from types import SimpleNamespace

from fuzzydn.batch.run import memory


def test_windows_is_asked_for_its_free_memory(tmp_path, monkeypatch):
    def answer(pointer):
        fields = ctypes.cast(pointer, ctypes.POINTER(ctypes.c_uint64))
        fields[2] = 4000  # ullAvailPhys
        return fields[0] == 64  # dwLength

    kernel = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=answer))
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", kernel, raising=False)
    assert memory.memory_budget(tmp_path) == 3000
