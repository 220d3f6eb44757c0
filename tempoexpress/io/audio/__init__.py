"""Sound files: reading, writing and tags. Samples are floats, shaped (frames, channels), in WAV's order."""

from tempoexpress.io.audio.read import AudioFile, open_audio
from tempoexpress.io.audio.tags import Tags, read_tags
from tempoexpress.io.audio.write import AUDIO_SUFFIXES, write_audio

__all__ = ["AUDIO_SUFFIXES", "AudioFile", "Tags", "open_audio", "read_tags", "write_audio"]
