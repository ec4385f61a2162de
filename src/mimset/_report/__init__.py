"""Summaries, pictures and the HTML report. All three take their words from `wording`.

- Text: `summary`; `notebook` adds the picture for Jupyter.
- Pictures: `scene` says what is shown, `layout` places the boxes, and `routes` runs the edges. The outcome is `shapes`,
  which `svg` writes and `draw` gives to matplotlib. `export` writes a graph to a file of any kind.
- The report: `page` fills the template, with the data from `evidence` and the call from `repeating`.
"""
