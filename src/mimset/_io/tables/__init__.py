"""Tables as people save them. `reading` is the way in, and takes a table through four steps.

1. Find its kind. `archives` unpacks it. `covariance` and `matrices` read a matrix, which needs no further step.
2. Parse it into `cells.Raw` columns. For text, `sniff` finds the layout, `lines` picks out the rows, and `regular`
   (NumPy) or `frames` (pandas) parses them. `sheets` turns a spreadsheet into text. `declared` reads typed files, and
   `memory` takes frames.
3. Mark its gaps, in `gaps`.
4. Type its columns: `literal` for `read_data`, which refuses what is doubtful; `variables` for `search`, which mends.

A `choices.Choices` goes along, with the user's options and what there is to tell them.
"""
