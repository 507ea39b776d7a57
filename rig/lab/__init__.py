"""What lies under the command line and the dashboard. `rig.Lab` is its public interface."""
