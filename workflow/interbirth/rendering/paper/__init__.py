"""The manuscript: its Methods, and the exhibits that the study lists under `paper`."""
