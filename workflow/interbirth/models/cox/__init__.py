"""Cox models, and the partial likelihood that PWP models share. docs/methods/cox.md has the formulas."""
