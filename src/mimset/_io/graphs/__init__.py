"""Graph files. `formats` is the way in; each format has a module with `parse`, and `write` if we write it."""
