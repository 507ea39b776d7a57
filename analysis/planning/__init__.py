"""What a sequential plan really does, by simulating many lots at once."""
