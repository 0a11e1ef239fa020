"""Temporary files and folders that are not left behind, even after SIGKILL."""

import fcntl
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

# The janitor takes a folder and its parent's process id, and waits until that process is gone.
# A solver may write on for a moment, so one removal may not be enough.
_JANITOR = """
import os, select, shutil, sys, time
while not select.select([0], [], [], 1)[0] and os.getppid() == int(sys.argv[2]):
    pass
for _ in range(50):
    shutil.rmtree(sys.argv[1], ignore_errors=True)
    if not os.path.exists(sys.argv[1]):
        break
    time.sleep(0.1)
"""
_FOLDER_NAME = re.compile(r"\.cpmodels-[0-9a-f]{16}\.scratch")


@contextmanager
def scratch_folder(parent: str | None = None) -> Iterator[str]:
    """Yield a hidden folder in `parent`, or in the system's place for them.

    A janitor process removes it if this one is killed. If both are, the next such folder there does.
    """
    parent = os.path.abspath(parent or tempfile.gettempdir())
    _sweep(parent)
    with ExitStack() as stack:
        while True:  # another process may sweep it away before it is locked
            folder = os.path.join(parent, f".cpmodels-{os.urandom(8).hex()}.scratch")
            janitor = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _JANITOR, folder, str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            stack.enter_context(janitor)
            stack.callback(janitor.kill)
            os.mkdir(folder, 0o700)
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            with suppress(OSError):  # a file system without locks cannot be swept either
                stack.enter_context(_locked(folder, fcntl.LOCK_EX))
            if os.path.isdir(folder):
                break
        yield folder


@contextmanager
def _locked(folder: str, operation: int) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
    try:
        fcntl.flock(descriptor, operation)
        yield
    finally:
        os.close(descriptor)


def _sweep(parent: str) -> None:
    """Remove the scratch folders in `parent` on which no process holds a lock."""
    with suppress(OSError):
        for name in filter(_FOLDER_NAME.fullmatch, os.listdir(parent)):
            folder = os.path.join(parent, name)
            with suppress(OSError), _locked(folder, fcntl.LOCK_EX | fcntl.LOCK_NB):
                shutil.rmtree(folder)


@contextmanager
def staged(target: str, durable: bool) -> Iterator[BinaryIO]:
    """Yield a file that replaces `target` if the block succeeds. On Linux it has no name until then."""
    parent = os.path.dirname(target)
    with ExitStack() as stack:
        nameless = _nameless_file(parent)
        if nameless is None:
            temporary = os.path.join(stack.enter_context(scratch_folder(parent)), "file")
            file = stack.enter_context(open(temporary, "wb"))
        else:
            temporary = os.path.join(parent, f".cpmodels-{os.urandom(6).hex()}.tmp")
            file = stack.enter_context(open(nameless, "wb"))
        yield file
        file.flush()
        if durable:
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(file.fileno(), stat.S_IMODE(os.stat(target).st_mode))
        try:
            if nameless is not None:  # naming any folder's descriptor makes Python follow the link
                os.link(f"/proc/self/fd/{nameless}", temporary, src_dir_fd=nameless)
            os.replace(temporary, target)
        finally:
            with suppress(FileNotFoundError):
                os.unlink(temporary)


def _nameless_file(folder: str) -> int | None:
    """Return the descriptor of a new file that has no name yet, or None if the system has no such files."""
    if sys.platform == "linux" and os.path.isdir("/proc/self/fd"):
        with suppress(OSError):
            return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    return None
