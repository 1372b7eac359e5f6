"""Takes a command from paths to records: `plan`, `run`, `tasks`, and for those `io` and `scoring`.

It may use every layer below it, and knows nothing of options or terminals.
"""
