"""What a paper says about the rows of one fit: how they were chosen, who they are, and their curves."""
