"""Tables that only a parametric fit has."""
