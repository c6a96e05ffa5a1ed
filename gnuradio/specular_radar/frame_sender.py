"""Keeps a TCP connection to the daemon, and sends frames from a bounded queue on a thread of its own."""

from __future__ import annotations

import fcntl
import re
import select
import socket
import struct
import termios
import threading
import time
from collections import deque

from .messages import Throttle, say

RETRY_S = 0.5
# A daemon that does not allow this sender resets the connection at once, and would take the first frames with it.
REFUSAL_S = 0.2
# After this long without taking a byte, the daemon is not waited for.
PATIENCE_S = 5.0
# After this long, the connection is taken for dead, as when a cable is pulled.
DEAD_S = 30.0
# A daemon that stops has not read the last of what reached its computer, so this much is sent again.
# It drops repeats of up to a second.
RESEND_S = 0.5
POLL_S = 0.1
BATCH_BYTES = 1 << 16


def parse_address(address: str) -> tuple[str, int]:
    match = re.fullmatch(r"(?:tcp://)?\[?([^/\[\]]+?)\]?:(\d+)", address.strip())
    if not match or not 0 < int(match[2]) < 65536:
        raise ValueError(f"daemon: expected an address such as 127.0.0.1:7700, but found {address!r}")
    return match[1], int(match[2])


def unacknowledged_bytes(connection: socket.socket) -> int:
    """What the other computer has not confirmed yet. Only Linux tells; elsewhere it may be the whole buffer."""
    try:
        return struct.unpack("i", fcntl.ioctl(connection, termios.TIOCOUTQ, bytes(4)))[0]
    except OSError:
        return connection.getsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF)


class FrameSender:
    """Frames are of one size, and one pulse each. When the queue is full and cannot drain, the oldest are dropped."""

    def __init__(self, address: str, prf_hz: float, queue_s: float) -> None:
        self.sent = 0
        self.dropped = 0
        self._address = address
        self._host_and_port = parse_address(address)
        self._capacity = max(1, round(queue_s * prf_hz))
        self._resend_frames = round(RESEND_S * prf_hz)
        self._waiting: deque[bytes] = deque()
        # The frames that were last handed to the kernel. A new connection starts with them.
        self._recent: deque[bytes] = deque()
        self._changed = threading.Condition()
        self._connected = False
        self._progress_at = 0.0
        self._stopping = False
        self._give_up_at = 0.0
        self._messages = Throttle()
        self._thread: threading.Thread | None = None

    def start(self) -> None:
        self._stopping = False
        self._progress_at = time.monotonic()
        self._connected = True  # Until the first attempt fails, a full queue waits for it.
        self._thread = threading.Thread(target=self._run, name="specular sender", daemon=True)
        self._thread.start()

    def put(self, frame: bytes) -> None:
        """Waits for room only while the daemon is taking frames, so that a file can be sent at any speed."""
        with self._changed:
            while len(self._waiting) >= self._capacity and self._connected and not self._stalled():
                self._changed.wait(POLL_S)
            if len(self._waiting) >= self._capacity:
                self._waiting.popleft()
                self.dropped += 1
                self._messages.say("full", f"the queue is full, so the oldest pulses are dropped: {self.dropped} so far")
            self._waiting.append(frame)
            self._changed.notify_all()

    def stop(self) -> None:
        """Sends what is waiting for as long as the daemon takes it, and counts the rest as dropped."""
        if not self._thread:
            return
        with self._changed:
            self._give_up_at = time.monotonic() + PATIENCE_S
            self._stopping = True
            self._changed.notify_all()
        # The look-up of a host's name cannot be interrupted, so the thread may have to be left behind.
        while self._thread.is_alive() and (time.monotonic() < self._give_up_at or not self._stalled()):
            self._thread.join(POLL_S)
        with self._changed:
            self.dropped += len(self._waiting)
            self._waiting.clear()
        self._thread = None

    def _stalled(self) -> bool:
        return time.monotonic() - self._progress_at > PATIENCE_S

    def _run(self) -> None:
        announce = True
        while not (self._stopping and (not self._waiting or time.monotonic() > self._give_up_at)):
            try:
                with socket.create_connection(self._host_and_port, PATIENCE_S) as connection:
                    if select.select([connection], [], [], REFUSAL_S)[0]:
                        raise ConnectionError("it hung up at once; is this computer in its ingest.allow?")
                    if announce:
                        say(f"connected to {self._address}")
                    announce = False
                    self._connected = True
                    self._send_all(connection)
                    return
            except OSError as error:
                cause = error.strerror or str(error)
                announce |= self._messages.say(cause, f"cannot send to {self._address}, and will try again: {cause}")
            self._connected = False
            time.sleep(RETRY_S)

    def _send_all(self, connection: socket.socket) -> None:
        """Returns only after `stop`, once the queue is empty."""
        connection.setblocking(False)
        self._write(connection, b"".join(self._recent))
        while True:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting or self._stopping, POLL_S)
                if self._stopping and not self._waiting:
                    break
                count = 1 + BATCH_BYTES // len(self._waiting[0]) if self._waiting else 0
                batch = [self._waiting.popleft() for _ in range(min(count, len(self._waiting)))]
                self._changed.notify_all()
            self._recent.extend(batch)
            self.sent += len(batch)
            self._write(connection, b"".join(batch))
            if batch:
                in_doubt = self._resend_frames + 1 + unacknowledged_bytes(connection) // len(batch[0])
                while len(self._recent) > in_doubt:
                    self._recent.popleft()
        # The daemon closes its end when it has read everything.
        connection.shutdown(socket.SHUT_WR)
        select.select([connection], [], [], PATIENCE_S)
        self._recent.clear()

    def _write(self, connection: socket.socket, data: bytes) -> None:
        rest = memoryview(data)
        self._progress_at = time.monotonic()
        while True:
            # The daemon says nothing on TCP, so a socket that can be read has been closed.
            closed, ready, _ = select.select([connection], [connection], [], POLL_S)
            if closed:
                raise ConnectionError("it closed the connection")
            if ready and rest:
                rest = rest[connection.send(rest) :]
                self._progress_at = time.monotonic()
            if not rest:
                return
            if time.monotonic() - self._progress_at > (PATIENCE_S if self._stopping else DEAD_S):
                raise TimeoutError("it takes no more data")
