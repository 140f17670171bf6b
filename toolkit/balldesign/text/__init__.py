"""Typed text and saved tables, read into exact values. Nothing here executes its input."""
