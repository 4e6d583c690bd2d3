"""Working on ground expressions: building them, bounding them, and restating them."""
