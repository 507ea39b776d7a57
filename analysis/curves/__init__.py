"""S-N curves that a straight line of constant scatter cannot give. docs/curves.md says how to add one."""
