"""Plots, as matplotlib figures that need no display. `canvas.save` writes one to a file."""
