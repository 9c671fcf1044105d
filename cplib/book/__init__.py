"""What the chapters use to show their work. No solver imports it.

`display` needs nothing beyond NumPy, `plots` and `live` need Matplotlib, and `symbolic`
and `invent` need SymPy.
"""
