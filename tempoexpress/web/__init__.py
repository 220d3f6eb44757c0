"""The local app: the report's view, with a server behind it that transforms, revises and retains.

    server ─▶ guards ─▶ routes (forms in, jobs around) ─▶ desk ─▶ take ─▶ api, pipeline

The page holds what the user has chosen and sends all of it each time; the server holds the uploads and what
was worked out from them.
"""
