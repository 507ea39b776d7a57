"""What step profiles can be expected to show before they are run, and better ones."""
