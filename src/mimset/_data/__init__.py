"""A typed table, and what was mended in it.

`table` holds what a score takes literally. For a search, `mend` makes a `dataset.Dataset`, and tells the `ledger` each
step: it leaves out the `useless` columns, merges `one_hot` ones, leaves out `functions` and `totals` of others, and
notes its `suspicions`. All of these look at each column's `profile`.

Where no chance is worked out beside a threshold, it is a rule of thumb, and its comment says what it tells apart.
"""
