"""The journal: the record of every campaign, and the way that commands reach the controller."""
