"""Tempo, beats, metre and feel of played notes."""
