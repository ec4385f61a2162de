"""Files. `tables`, `graphs` and `knowledge` each read and write one kind, and do not import each other.

They share `files` (bytes, encodings and atomic writes), `text` (lines and cells) and `documents` (versioned JSON).
"""
