"""Framing, and both of its parsers: the board's and the host's."""

import binascii

from hypothesis import given, settings
from hypothesis import strategies as st

from geoshear.link.line import Line
from geoshear_fw import protocol

seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
frames = st.tuples(st.integers(0, 2**32 - 1), st.integers(0, 255), st.binary(max_size=200))


def in_pieces(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[a:b] for a, b in zip(edges, edges[1:], strict=False)]


def decoded(pieces):
    splitter = protocol.Splitter(protocol.MAX_COMMAND)
    return [frame for piece in pieces for text in splitter.feed(piece) if (frame := protocol.decode(text))]


def test_the_layout_is_as_documented():
    body = b"\x04\x03\x02\x01\x03{}"
    crc = binascii.crc32(body).to_bytes(4, "little")
    assert protocol.encode(0x01020304, 3, b"{}") == b"~" + binascii.b2a_base64(body + crc)


@seeded
@given(
    st.lists(st.tuples(st.binary(max_size=2000), frames), max_size=5), st.lists(st.integers(0), max_size=9)
)
def test_frames_are_found_in_any_garbage_however_it_is_cut(items, cuts):
    stream = b"".join(garbage + protocol.encode(*frame) for garbage, frame in items)
    assert decoded(in_pieces(stream, cuts)) == [frame for _, frame in items]


@seeded
@given(frames, st.integers(0), st.integers(0, 255), st.booleans())
def test_a_damaged_frame_is_never_taken_for_another(frame, place, byte, drop):
    sent = protocol.encode(*frame)
    place %= len(sent)
    damaged = sent[:place] + (b"" if drop else bytes([byte])) + sent[place + 1 :]
    following = (7, 7, b"next")
    assert decoded([damaged, protocol.encode(*following)]) in ([following], [frame, following])


@seeded
@given(frames)
def test_a_frame_holds_no_key_of_the_repl(frame):
    assert all(32 < byte < 127 for byte in protocol.encode(*frame)[:-1])


def test_endless_garbage_takes_bounded_memory():
    splitter = protocol.Splitter(100)
    for _ in range(1000):
        assert splitter.feed(b"~" + b"A" * 500) == []
    assert len(splitter._rest) <= 100


class Answering:
    """A port that answers each frame after some garbage and a stale reply."""

    port, in_waiting = "test", 64

    def __init__(self, garbage):
        self.garbage, self.waiting = garbage, b""

    def write(self, data):
        sequence = protocol.decode(data[1:])[0]
        self.waiting += self.garbage + protocol.encode(sequence - 1, protocol.OK, b'{"stale": 1}')
        self.waiting += protocol.encode(sequence, protocol.OK, b'{"sequence": %d}' % sequence)
        self.garbage, self.sequence = b"", sequence

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data


@seeded
@given(st.binary(max_size=500))
def test_the_host_takes_only_the_reply_to_its_own_command(garbage):
    port = Answering(garbage)
    assert Line(port).ask(protocol.STATUS) == {"sequence": port.sequence}
