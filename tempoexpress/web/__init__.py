"""The local app: the report's view, with a server behind it that transforms, revises and retains.

    server ─▶ routes (forms in, each run as a job) ─▶ takes, cases ─▶ api

The page holds the user's settings and sends all of them with each request. The server holds the uploads and
what was computed from them.
"""
