"""A TCP connection between two parties: a handshake on a shared secret, then frames of MessagePack.

A frame is its length in four bytes, and then a tuple whose first item is its kind. Each end sends a "pulse"
frame every second, so silence means that the other end is lost.
"""

import asyncio
import contextlib
import hmac
import os
import struct
from collections.abc import Sequence
from typing import Any

import msgpack
import numpy as np

from cpmodels.csp.lotteries import Lottery
from cpmodels.errors import Error, LimitError

LARGEST_FRAME = 64 << 20
PULSE_SECONDS = 1.0
SILENCE_SECONDS = 10.0
_LIMIT = f"the limit of {LARGEST_FRAME >> 20} MB"
_LENGTH_BYTES = 4
_PROTOCOL = b"cpmodels/1"
_HELLO = struct.Struct("!10s16sI32s")  # the protocol, the run, the party, and a challenge

# MessagePack's extension types.
_FLOAT_ARRAY = 1
_OBJECT_ARRAY = 2
_LOTTERY = 3
_DEEPEST_EXTENSION = 1  # a lottery within an array


class LinkError(Error):
    """The other end has gone, or is not what it should be."""


def pack(value: Any) -> bytes:
    return bytes(msgpack.packb(value, default=_pack_extension))


def _pack_extension(value: Any) -> Any:
    if isinstance(value, Lottery):
        return msgpack.ExtType(_LOTTERY, pack(value.outcomes))
    if value.dtype == object:
        return msgpack.ExtType(_OBJECT_ARRAY, pack((value.shape, value.ravel().tolist())))
    if value.nbytes > LARGEST_FRAME:
        raise LimitError(f"a table of width {value.ndim} is past {_LIMIT} for a message")
    return msgpack.ExtType(_FLOAT_ARRAY, pack((value.shape, value.astype("<f8").tobytes())))


def unpack(data: bytes, depth: int = 0) -> Any:
    def unpack_extension(code: int, body: bytes) -> Any:
        if depth > _DEEPEST_EXTENSION or code not in (_FLOAT_ARRAY, _OBJECT_ARRAY, _LOTTERY):
            raise ValueError("unknown kind of data")
        content = unpack(body, depth + 1)
        if code == _LOTTERY:
            return Lottery(content)
        shape, entries = content
        flat = np.frombuffer(entries, "<f8") if code == _FLOAT_ARRAY else np.fromiter(entries, object)
        return flat.reshape(shape)

    return msgpack.unpackb(data, ext_hook=unpack_extension, use_list=False, strict_map_key=False)


def _proof(secret: bytes, by_dialler: bool, provers_hello: bytes, verifiers_hello: bytes) -> bytes:
    """Return the HMAC of both challenges. It names the prover's role, so it cannot be reflected."""
    return hmac.digest(secret, bytes([by_dialler]) + provers_hello + verifiers_hello, "sha256")


class Link:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader = reader
        self._writer = writer
        self._open = True

    async def _read(self, size: int) -> bytes:
        data = bytearray()
        try:
            while len(data) < size:
                async with asyncio.timeout(SILENCE_SECONDS):
                    chunk = await self._reader.read(size - len(data))
                if not chunk:
                    raise LinkError("the connection was closed")
                data += chunk
        except TimeoutError:
            raise LinkError(f"nothing was heard for {SILENCE_SECONDS:g} s") from None
        except OSError as error:
            raise LinkError(f"the connection failed ({error.strerror})") from None
        return bytes(data)

    async def handshake(self, secret: bytes, run_id: bytes, me: int, dialled: bool) -> int:
        """Have both ends prove the secret, the one that dialled first. Return the other party's number."""
        our_hello = _HELLO.pack(_PROTOCOL, run_id, me, os.urandom(32))
        self._writer.write(our_hello)
        their_hello = await self._read(_HELLO.size)
        protocol, their_run_id, other, _ = _HELLO.unpack(their_hello)
        if protocol != _PROTOCOL:
            raise LinkError("it is not a cpmodels agent")
        if their_run_id != run_id:
            raise LinkError("it holds a part of another split")
        our_proof = _proof(secret, dialled, our_hello, their_hello)
        expected = _proof(secret, not dialled, their_hello, our_hello)
        if dialled:
            self._writer.write(our_proof)
        try:
            proven = hmac.compare_digest(await self._read(len(expected)), expected)
        except LinkError:  # an end that rejects our proof hangs up without giving its own
            proven = False
        if not proven:
            raise LinkError("the two ends do not have the same secret")
        if not dialled:
            self._writer.write(our_proof)
        return int(other)

    def send(self, *frame: Any) -> None:
        data = pack(frame)
        if len(data) > LARGEST_FRAME:
            raise LimitError(f"a message of {len(data) >> 20:,} MB is past {_LIMIT}")
        if self._open and not self._writer.is_closing():
            self._writer.write(len(data).to_bytes(_LENGTH_BYTES) + data)

    def send_messages(self, envelopes: Sequence[Any]) -> None:
        """Send the nodes' messages in one "messages" frame, or in several if one would be too large."""
        try:
            self.send("messages", *envelopes)
        except LimitError:
            if len(envelopes) == 1:
                raise
            half = len(envelopes) // 2
            self.send_messages(envelopes[:half])
            self.send_messages(envelopes[half:])

    async def receive(self) -> tuple[Any, ...]:
        size = int.from_bytes(await self._read(_LENGTH_BYTES))
        if size > LARGEST_FRAME:
            raise LinkError(f"it sent a message of {size >> 20:,} MB, past {_LIMIT}")
        data = await self._read(size)
        try:
            kind, *content = unpack(data)
        except (ValueError, TypeError, IndexError, msgpack.UnpackException):
            raise LinkError("it sent a message that cannot be read") from None
        return kind, *content

    async def send_pulses(self) -> None:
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
