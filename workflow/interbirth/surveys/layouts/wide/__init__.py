"""Files with a row per woman, and a numbered set of columns for each birth."""
