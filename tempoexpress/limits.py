"""Bounds on input, well above real use. Input past them is refused before it costs time or memory."""

MAX_SECONDS = 4 * 3600
MAX_NOTES = 200_000
MIN_SPEED, MAX_SPEED = 0.1, 10.0
MIN_BPM, MAX_BPM = 5.0, 2000.0

MIN_RATE, MAX_RATE = 4_000, 384_000
MAX_CHANNELS = 8

MAX_BEATS = 200_000
MAX_BARS = 50_000  # with the repeats written out
MAX_REPEATS = 64
MAX_PARTS = 256
MAX_SIGNATURE = 256  # either number of a time signature

MAX_TEXT_BYTES = 32 * 2**20
MAX_LINES, MAX_CELLS = 1_100_000, 6_000_000  # of a table
MAX_CONFIG_BYTES = 2**17
MAX_MIDI_BYTES = 4 * 2**20
MAX_XML_BYTES = 32 * 2**20
MAX_XML_MARKS = 1_000_000  # tags and attributes
MAX_XML_DEPTH = 64
MAX_UPLOAD_BYTES = 2**30
