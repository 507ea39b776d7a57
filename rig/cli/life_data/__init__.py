"""The life-data commands under rig analyze. Each imports NumPy only when it runs."""
