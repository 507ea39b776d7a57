"""Straight laws whose likelihood is not concave: with a minimum life, or with damage that depends on order."""
