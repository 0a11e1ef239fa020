"""A TCP connection between two parties: a handshake on a shared secret, then frames of MessagePack."""

import asyncio
import contextlib
import hmac
import os
import struct
from typing import Any

import msgpack
import numpy as np

from cpmodels.discsp.lotteries import Lottery
from cpmodels.errors import Error, LimitError

LARGEST_FRAME = 64 << 20
PULSE_SECONDS, SILENCE_SECONDS = 1.0, 10.0
_HELLO = struct.Struct("!10s16sI32s")  # the protocol, the run, the party, and a challenge
_PROTOCOL = b"cpmodels/1"
_NUMBERS, _OBJECTS, _LOTTERY = 1, 2, 3


class Broken(Error):
    """The other end has gone, or is not what it should be."""


def _extension(value: Any) -> Any:
    if isinstance(value, Lottery):
        return msgpack.ExtType(_LOTTERY, pack(value.outcomes))
    if value.dtype == object:
        return msgpack.ExtType(_OBJECTS, pack((value.shape, value.ravel().tolist())))
    if value.nbytes > LARGEST_FRAME:
        raise LimitError(
            f"a table of width {value.ndim} is past the limit of {LARGEST_FRAME >> 20} MB for a message"
        )
    return msgpack.ExtType(_NUMBERS, pack((value.shape, value.astype("<f8").tobytes())))


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_extension))


def unpack(data: bytes, depth: int = 0) -> Any:
    def restore(code: int, body: bytes) -> Any:
        if depth > 1 or code not in (_NUMBERS, _OBJECTS, _LOTTERY):
            raise ValueError("unknown kind of data")
        content = unpack(body, depth + 1)
        if code == _LOTTERY:
            return Lottery(content)
        flat = np.frombuffer(content[1], "<f8") if code == _NUMBERS else np.fromiter(content[1], object)
        return flat.reshape(content[0])

    return msgpack.unpackb(data, ext_hook=restore, use_list=False, strict_map_key=False)


class Link:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer
        self._open = True

    async def _read(self, size: int) -> bytes:
        data = bytearray()
        try:
            while len(data) < size:
                async with asyncio.timeout(SILENCE_SECONDS):
                    if not (chunk := await self._reader.read(size - len(data))):
                        raise Broken("the connection was closed")
                data += chunk
        except TimeoutError:
            raise Broken(f"nothing was heard for {SILENCE_SECONDS:g} s") from None
        except OSError as error:
            raise Broken(f"the connection failed ({error.strerror})") from None
        return bytes(data)

    async def greet(self, secret: bytes, run: bytes, me: int, dialled: bool) -> int:
        """Each end proves the secret on both challenges, the caller first. Return the other's number."""
        self._writer.write(mine := _HELLO.pack(_PROTOCOL, run, me, os.urandom(32)))
        protocol, their_run, other, _ = _HELLO.unpack(theirs := await self._read(_HELLO.size))
        if protocol != _PROTOCOL or their_run != run:
            raise Broken(
                "it holds a part of another split" if protocol == _PROTOCOL else "it is not a cpmodels agent"
            )
        proof = hmac.digest(secret, bytes([dialled]) + mine + theirs, "sha256")
        self._writer.write(proof if dialled else b"")
        try:
            proven = hmac.compare_digest(
                await self._read(32), hmac.digest(secret, bytes([not dialled]) + theirs + mine, "sha256")
            )
        except Broken:
            proven = False
        if not proven:
            raise Broken("the two ends do not have the same secret")
        self._writer.write(b"" if dialled else proof)
        return int(other)

    def send(self, *frame: Any) -> None:
        if len(data := pack(frame)) > LARGEST_FRAME:
            raise LimitError(
                f"a message of {len(data) >> 20:,} MB is past the limit of {LARGEST_FRAME >> 20} MB"
            )
        if self._open and not self._writer.is_closing():
            self._writer.write(len(data).to_bytes(4) + data)

    async def receive(self) -> tuple[Any, ...]:
        if (size := int.from_bytes(await self._read(4))) > LARGEST_FRAME:
            raise Broken(
                f"it sent a message of {size >> 20:,} MB, past the limit of {LARGEST_FRAME >> 20} MB"
            )
        data = await self._read(size)
        try:
            kind, *content = unpack(data)
        except (ValueError, TypeError, IndexError, msgpack.UnpackException):
            raise Broken("it sent a message that cannot be read") from None
        return kind, *content

    async def pulse(self) -> None:
        while self._open:
            self.send("pulse")
            await asyncio.sleep(PULSE_SECONDS)

    def hang_up(self) -> None:
        """Send no more. Closing at once could lose what the other end has not yet read."""
        self._open = False
        with contextlib.suppress(OSError):
            self._writer.write_eof()

    def close(self) -> None:
        self._writer.transport.abort()
