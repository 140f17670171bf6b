"""The region as an optimal design sees it, for rating, placing and drawing points."""
