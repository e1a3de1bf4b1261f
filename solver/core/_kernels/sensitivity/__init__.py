"""Margins, on which intervals and explanations rest, and the background work that keeps them."""
