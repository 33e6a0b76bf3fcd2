"""Letting a command reuse the memory that it frees."""

import ctypes
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3  # glibc's names for these settings
_MIB = 1 << 20


def keep_freed_memory() -> None:
    """Estimation makes and frees thousands of arrays of a few megabytes.

    By default glibc hands each back to the system, and the next one pays for fresh pages: a tenth of the
    time.
    """
    if platform.libc_ver()[0] == "glibc":
        libc = ctypes.CDLL(None)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 * _MIB)
        libc.mallopt(_M_TRIM_THRESHOLD, 128 * _MIB)
