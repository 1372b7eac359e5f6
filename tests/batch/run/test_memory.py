import ctypes
import threading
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


def test_small_files_do_not_pass_a_large_one_that_waits():
    gate, order, refused = memory.Gate(lambda: 100), [], threading.Event()
    try_enter = gate.try_enter
    gate.try_enter = lambda needed: try_enter(needed) or refused.set()

    def work(needed):
        with gate.entered(needed):
            order.append((needed, gate.count))

    large, small = (threading.Thread(target=work, args=(needed,)) for needed in (500, 10))
    with gate.entered(10):
        large.start()
        assert refused.wait(60)
        small.start()
        small.join(0.05)
        assert not order
    large.join()
    small.join()
    assert order == [(500, 1), (10, 1)]
