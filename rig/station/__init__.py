"""The station: a pure state machine, with no I/O and no clock, for every kind of machine."""
