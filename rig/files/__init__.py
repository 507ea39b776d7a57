"""Campaign and bench files."""
