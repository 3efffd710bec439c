#!/usr/bin/env python3
"""Prints a journal's records, oldest first: the type, a space, the payload in hex.

An example for file-format.md. It only reads, keeps no place and holds no deletion
back. It mends nothing: at damage or a gap it stops with status 1 and says where.
"""

import argparse
import fcntl
import mmap
import os
import platform
import signal
import struct
import sys
import time
from collections import deque
from functools import reduce

WORD = (1 << 64) - 1
HALF = (1 << 32) - 1
K = 0x9E3779B97F4A7C15
OPEN = 0x5555555555555555
PAGE = 4096
ORDERED, DETACHED = 0, (1 << 20) - 1  # streams
PENDING, PADDING, END, LINK = 1, 2, 3, 4  # kinds of control frame
RECORD_BIT = 1 << 31
FLOCK = struct.Struct("hhqqi4x")
CRC_TABLE = [
    reduce(lambda crc, _: crc >> 1 ^ 0x82F63B78 * (crc & 1), range(8), byte)
    for byte in range(256)
]


class Unreadable(Exception):
    """Going on might skip a record."""


def mix(a, b):
    h = ((a + 1) * K + b) * K & WORD
    return (h ^ h >> 32) * K & WORD


def crc32c(data):
    crc = HALF
    for byte in data:
        crc = CRC_TABLE[(crc ^ byte) & 255] ^ crc >> 8
    return crc ^ HALF


def is_intact(words):
    """Checks a stamp or a forced mark."""
    return words[0] == reduce(mix, words[1:], 0) | 1


class MappedFile:
    def __init__(self, path, magic):
        self.path = path
        self.file = open(path, "rb")
        self.map(PAGE)
        self.require(self.bytes[:8] == magic, 0, "the magic is wrong")

    def map(self, least):
        size = os.fstat(self.file.fileno()).st_size
        self.require(size >= least, size, "the file is truncated")
        self.bytes = mmap.mmap(self.file.fileno(), size & -8, prot=mmap.PROT_READ)
        # Indexing this loads a word in one piece, and on x86-64 every load acquires.
        self.words = memoryview(self.bytes).cast("Q")

    def word(self, at):
        return self.words[at // 8]

    def checked(self, at):
        word = self.word(at)
        value = word >> 19
        expected = value << 19 | mix(value, at) >> 45 | 1
        self.require(word == expected, at, "a word fails its check")
        return value

    def require(self, condition, at, problem):
        if not condition:
            raise Unreadable(f"{self.path} at {at}: {problem}")


class Chunk:
    def __init__(self, segment, start, top):
        claim = segment.checked(start)
        self.stream = claim >> 25
        self.start = start
        self.end = start + (claim & (1 << 25) - 1) * 64
        self.slot = start + 16
        segment.require(start < self.end <= top, start, "a chunk's size is invalid")


class Segment(MappedFile):
    def __init__(self, path, journal, number):
        super().__init__(path, b"VMARLOG\n")
        self.require(self.word(8) & HALF == 1, 8, "the version is not 1")
        stamp = self.words[448 // 8 : 1024 // 8].tolist()
        self.require(is_intact(stamp), 448, "the stamp fails its check")
        self.require(stamp[1:3] == [journal, number], 448, "it is another segment")
        self.frontier = PAGE
        self.streams = {}  # the unfinished chunks of each, in order

    def top(self):
        top = self.checked(128) * 64
        if top > len(self.bytes):
            self.map(top)
        return top

    def poll(self, final):
        """Yields what is ready; `final` says that the next segment had begun."""
        top = self.top()
        while self.frontier < top:
            chunk = Chunk(self, self.frontier, top)
            if chunk.stream != DETACHED:
                self.streams.setdefault(chunk.stream, deque()).append(chunk)
            elif chunk.end - chunk.start == 64:  # an opening mark
                yield from self.read_streams(False)
            self.frontier = chunk.end
        yield from self.read_streams(final)

    def read_streams(self, final):
        for stream, chunks in list(self.streams.items()):
            while chunks:
                yield from self.read_chunk(chunks[0], len(chunks) > 1, final)
                if chunks[0].slot < chunks[0].end:
                    break
                chunks.popleft()
            if not chunks:
                del self.streams[stream]

    def read_chunk(self, chunk, superseded, final):
        while chunk.slot < chunk.end:
            at = chunk.slot
            header = self.word(at)
            if header & RECORD_BIT:
                yield self.record(at, chunk.end)
                chunk.slot += ((header & RECORD_BIT - 1) + 12 + 7) & -8
            elif header:
                kind, length = self.control(at, header, chunk.end)
                if kind == LINK:
                    yield self.linked_record(at, header)
                elif kind == PENDING:
                    if not final and self.is_locked((1 << 32) + (header >> 32)):
                        return
                    if self.word(at) != header:
                        continue  # published between the load and the lock test
                chunk.slot = chunk.end if kind == END else at + length
            else:
                if chunk.stream == ORDERED:
                    lost = superseded or any(self.words[at // 8 : chunk.end // 8])
                elif superseded or final or not self.may_grow(chunk):
                    lost = not self.may_have_died(chunk)
                else:
                    return
                lost = lost or self.was_forced(chunk)
                if self.word(at):
                    continue  # set since the first load, which explains all the above
                self.require(not lost, at, "a record's header is missing")
                if chunk.stream == ORDERED:
                    return
                chunk.slot = chunk.end

    def intact_payload(self, at, end):
        header = self.word(at)
        crc_at = at + 8 + (header & RECORD_BIT - 1)
        if not header & RECORD_BIT or crc_at + 4 > end:
            return None
        frame = self.bytes[at:crc_at]
        (crc,) = struct.unpack_from("<I", self.bytes, crc_at)
        return frame[8:] if crc == crc32c(frame) ^ (at // 8 & HALF) else None

    def record(self, at, end):
        payload = self.intact_payload(at, end)
        self.require(payload is not None, at, "a record does not match its checksum")
        return struct.unpack_from("<i", self.bytes, at + 4)[0], payload

    def control(self, at, header, end):
        kind, check, length = header >> 28 & 7, header >> 14 & 0x3FFF, header & 0x3FFF
        valid = check == mix(header ^ check << 14, 0) >> 50 and PENDING <= kind <= LINK
        self.require(valid and at < at + length * 8 <= end, at, "a frame is invalid")
        return kind, length * 8

    def linked_record(self, at, header):
        target = self.word(at + 8)
        top = self.top()  # the chunk may be newer than this poll
        valid = header >> 32 == mix(target, 0) >> 32 and target < top
        self.require(valid, at, "a link leads nowhere")
        chunk = Chunk(self, target, top)
        self.require(chunk.stream == DETACHED, at, "a link leads nowhere")
        return self.record(chunk.slot, chunk.end)

    def is_locked(self, byte):
        asked = FLOCK.pack(fcntl.F_WRLCK, os.SEEK_SET, byte, 1, 0)
        held = FLOCK.unpack(fcntl.fcntl(self.file, fcntl.F_GETLK, asked))
        return held[0] != fcntl.F_UNLCK

    def may_grow(self, chunk):
        sealed = self.word(chunk.start + 8) == self.word(chunk.start) ^ WORD
        return not sealed and self.is_locked(chunk.stream)

    def may_have_died(self, chunk):
        if self.word(chunk.start + 8) not in (0, self.word(chunk.start) ^ OPEN):
            return False
        rest = range(chunk.slot, chunk.end, 8)
        return all(self.intact_payload(at, chunk.end) is None for at in rest)

    def was_forced(self, chunk):
        """Tells whether a force found a frame in the chunk's slot."""
        for at in (1024, 2560):
            count = min(self.word(at + 24), 94)
            mark = self.words[at // 8 : at // 8 + 4 + 2 * count].tolist()
            if is_intact(mark) and mark[1] <= chunk.slot < mark[2]:
                rest = dict(zip(mark[4::2], mark[5::2])).get(chunk.start)
                if rest is None or chunk.slot < chunk.start + (rest & HALF):
                    return True
        return False


def records(folder, follow=False):
    """Yields (type, payload) to the present end, or with `follow` for ever."""
    index = MappedFile(os.path.join(folder, "journal.vmindex"), b"VMARJNL\n")
    index.require(index.checked(8) == 1, 8, "the version is not 1")

    def path(number):
        return os.path.join(folder, f"{number:012d}.vmlog")

    def has_begun(number):
        # A writer may have died between naming a segment and announcing it.
        return number <= index.checked(136) or os.path.exists(path(number))

    def open_segment(number):
        try:
            return Segment(path(number), index.checked(16), number)
        except FileNotFoundError:
            raise Unreadable(f"{path(number)} is missing, which is a gap") from None
        finally:
            # Asked last: a stalled roll can bring back a deleted name, with no records.
            if number < index.checked(128) >> 10:
                raise Unreadable(f"{path(number)} was deleted before it was read")

    number, segment = index.checked(128) >> 10, None
    while True:
        final = has_begun(number + 1)
        if final or has_begun(number):
            segment = segment or open_segment(number)
            yield from segment.poll(final)
        if final:
            segment.file.close()
            number, segment = number + 1, None
        elif follow:
            time.sleep(0.01)
        else:
            return


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder")
    parser.add_argument("--follow", action="store_true", help="wait for new records")
    arguments = parser.parse_args()
    if (sys.platform, platform.machine()) != ("linux", "x86_64"):
        sys.exit("This needs Linux on x86-64: Python has no acquiring load.")
    for quiet in (signal.SIGINT, signal.SIGPIPE):
        signal.signal(quiet, signal.SIG_DFL)
    try:
        for record_type, payload in records(arguments.folder, arguments.follow):
            print(record_type, payload.hex(), flush=True)
    except (Unreadable, OSError) as problem:
        sys.exit(f"Stopped: {problem}")


if __name__ == "__main__":
    main()
