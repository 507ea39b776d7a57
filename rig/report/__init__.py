"""The test report."""
