"""S-N curves that a straight line of constant scatter cannot give. docs/contributing.md says how to add one."""
