"""What a column's codes and labels mean, and which of them stand for missing."""
