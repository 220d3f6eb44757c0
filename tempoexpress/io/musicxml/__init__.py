"""MusicXML, plain or compressed: which pitch sounds when, with the repeats written out.

music21 is the reference in the tests. It is not used here, because it adds a second or two to every command,
cannot stop at a limit and refuses repeat signs that players understand.
"""
