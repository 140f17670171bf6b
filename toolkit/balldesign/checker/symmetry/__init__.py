"""What rotations about one axis leave of a problem on a ball. derivations/blocks.py verifies the formulas."""
