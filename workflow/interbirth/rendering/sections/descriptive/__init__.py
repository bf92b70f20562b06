"""The sections that describe the data, and use no model."""
