"""The kinds of machine. Each is a package that declares itself, and `known.py` lists them."""
