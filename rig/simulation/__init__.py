"""Joins the controller to simulated machines."""
