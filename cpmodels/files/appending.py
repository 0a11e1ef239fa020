"""A file that one job at a time adds lines to."""

import fcntl
import os

from cpmodels.errors import Error
from cpmodels.files.streams import os_error


class Log:
    """An open file, which stays locked against other jobs until it is closed."""

    def __init__(self, name: str) -> None:
        self.name = name
        try:
            self._file = open(name, "a+b", buffering=0)  # noqa: SIM115 (closed by `close`)
        except OSError as error:
            raise os_error(name, error) from None
        try:
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            self._file.close()
            raise Error(f"{name}: another job is writing to this file") from None

    def close(self) -> None:
        self._file.close()

    def read(self) -> bytes:
        self._file.seek(0)
        return self._file.readall()

    def drop_open_line(self) -> bytes:
        """Remove a last line that was never ended, and return the rest."""
        data = self.read()
        size = data.rfind(b"\n") + 1
        self._file.truncate(size)
        return data[:size]

    def add(self, text: str, durable: bool = False) -> None:
        """Append the text. With `durable`, it is on the disk when this returns."""
        data = memoryview(text.encode(errors="backslashreplace"))
        try:
            while data:  # an unbuffered file may take only a part
                written = self._file.write(data) or 0
                data = data[written:]
            if durable:
                os.fsync(self._file.fileno())
        except OSError as error:
            raise os_error(self.name, error) from None
