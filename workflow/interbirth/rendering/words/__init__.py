"""Words and numbers as the exhibits print them."""
