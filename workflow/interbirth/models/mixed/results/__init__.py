"""From the maximum to the tables of estimates and variances, and their errors."""
