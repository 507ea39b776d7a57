"""The technician's screen. It reads the journal, and leaves orders in it."""
