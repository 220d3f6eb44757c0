"""File formats. Readers return the data model or raise `TempoExpressError`; writers are atomic."""
