"""The files and folders that a walk leaves alone, because they are not the user's to edit."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path, PurePath

_HOUSEKEEPING = (
    "thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "@__thumb", "@transcode",
    "lost+found", "temporary items",
)  # fmt: skip
_BINS_AND_SNAPSHOTS = (
    "$recycle.bin", "recycler", "system volume information",  # Windows
    "network trash folder", "backups.backupdb",  # macOS
    "#recycle", "#snapshot", "@sharebin", "@sharesnap",  # Synology
    "@recycle", "@recently-snapshot",  # QNAP
    "~snapshot", "~snapsht",  # NetApp
)  # fmt: skip
_SNAPSHOT_PREFIX = "@gmt-"
"""Samba's previous versions."""
_LIBRARIES = ("iphoto library", "photo booth library", "ipod photo cache")
_BUNDLE_SUFFIXES = (
    ".photoslibrary", ".photolibrary", ".migratedphotolibrary", ".aplibrary", ".migratedaplibrary",
    ".apvault", ".imovielibrary", ".theater", ".rcproject", ".fcpbundle", ".tvlibrary",
    ".musiclibrary", ".lrdata", ".lrlibrary", ".cocatalog", ".app", ".framework", ".sparsebundle",
    ".backupbundle",
)  # fmt: skip


def is_hidden(name: str) -> bool:
    """Whether a file or folder is hidden, or is the system's own and of no interest."""
    return name.startswith(".") or name.lower() in _HOUSEKEEPING


def is_protected(folder_name: str) -> bool:
    """Whether it is a recycle bin, a snapshot, or a library that only its program may change."""
    name = folder_name.lower()
    return (
        name in _BINS_AND_SNAPSHOTS
        or name in _LIBRARIES
        or name.startswith(_SNAPSHOT_PREFIX)
        or name.endswith(_BUNDLE_SUFFIXES)
    )


@dataclass
class PassedOver:
    """For the summary: protected `folders`, and how many `files` of each unknown suffix."""

    folders: list[Path] = field(default_factory=list)
    files: Counter[str] = field(default_factory=Counter)

    def add_file(self, name: str) -> None:
        self.files[PurePath(name).suffix.lower()] += 1
