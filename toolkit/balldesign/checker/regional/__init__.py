"""Proofs for designs on points: any terms and criterion, on an ellipsoid or a box."""
