"""The command line. Heavy libraries are imported inside the commands that need them, so that stop is quick."""
