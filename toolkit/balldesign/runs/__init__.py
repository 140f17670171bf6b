"""Designs of exactly N runs."""
