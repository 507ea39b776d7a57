"""Life data, distributions and sequential tests. Usable alone, from a script or a notebook."""
