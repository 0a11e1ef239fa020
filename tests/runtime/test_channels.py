"""Messages between two processes."""

import math
import socket
import threading

import pytest

from cpmodels.runtime.channels import Channel


@pytest.mark.parametrize("size", [0, 65_000, 66_000, 5_000_000])
def test_messages_of_any_size_arrive_whole_and_in_order(size):
    one, other = Channel.pair()
    messages = [b"x" * size, None, {"a": 1}]
    sender = threading.Thread(target=lambda: list(map(one.send, messages)))
    sender.start()
    assert [other.recv() for _ in messages] == messages
    sender.join()
    assert not other.poll(0)


@pytest.mark.parametrize("sent", [b"", b"\0\0", (100).to_bytes(8) + b"half"])
def test_an_end_that_closes_within_a_message_gives_no_message(sent):
    raw, end = socket.socketpair()
    with raw:
        raw.sendall(sent)
    with Channel(end) as channel:
        assert channel.poll(math.inf)
        with pytest.raises(EOFError):
            channel.recv()


def test_a_default_timeout_of_sockets_does_not_end_a_wait():
    previous = socket.getdefaulttimeout()
    socket.setdefaulttimeout(0.001)
    try:
        one, other = Channel.pair()
    finally:
        socket.setdefaulttimeout(previous)
    threading.Timer(0.1, one.send, ["late"]).start()
    assert other.recv() == "late"
