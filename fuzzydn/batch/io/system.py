"""What each operating system needs for a new file to stand in for an old one."""

import contextlib
import os
import stat
import sys
from pathlib import Path

_F_FULLFSYNC = 51
_COPYFILE_ACL, _COPYFILE_XATTR = 1, 4


def flush_to_disk(handle: int) -> None:
    """Once this returns, a power cut spares the file, and a read comes from the disk if it can."""
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the data in the drive's own cache. Network shares have only fsync.
        with contextlib.suppress(OSError):
            fcntl.fcntl(handle, _F_FULLFSYNC)
            return
    os.fsync(handle)
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            os.posix_fadvise(handle, 0, 0, os.POSIX_FADV_DONTNEED)


def flush_folder(folder: Path) -> None:
    """Put a new name on the disk. Windows and some network shares cannot open a folder for that."""
    with contextlib.suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _copy_attributes(old: Path, new: Path) -> None:
    if sys.platform == "linux":
        for attribute in os.listxattr(old):
            with contextlib.suppress(OSError):
                os.setxattr(new, attribute, os.getxattr(old, attribute))
    elif sys.platform == "darwin":
        import ctypes

        # Finder's tags and comments live there, and Python has no call for them on macOS.
        flags = _COPYFILE_ACL | _COPYFILE_XATTR
        ctypes.CDLL(None).copyfile(os.fsencode(old), os.fsencode(new), None, flags)


def inherit(new: Path, old: Path, status: os.stat_result) -> None:
    """Give `new` the owner, extended attributes and permissions of `old`, which has `status`."""
    if sys.platform != "win32":
        for owner in (status.st_uid, -1):
            with contextlib.suppress(OSError):
                os.chown(new, owner, status.st_gid)
                break
    with contextlib.suppress(OSError):
        _copy_attributes(old, new)
    with contextlib.suppress(OSError):  # FAT and some network shares have no permissions.
        new.chmod(stat.S_IMODE(status.st_mode))
