"""Saved tables, read into exact values."""
