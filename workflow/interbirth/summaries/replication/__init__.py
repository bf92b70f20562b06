"""What lets a referee check the paper's models with other programs."""
