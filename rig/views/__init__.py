"""What people and scripts read from a journal."""
