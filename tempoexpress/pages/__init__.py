"""Web pages: the report, the evaluation's document and, in `app`, the local app.

Each page is one piece of HTML with its style and scripts inside (`shell`). The report and the app draw the
same `view` of a result with the same files from `static`. Only `app` imports from `api`.
"""
