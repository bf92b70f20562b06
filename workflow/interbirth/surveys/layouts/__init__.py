"""Which column holds what, in the layouts of DHS, MICS, IPUMS and WFS files and in a user's own."""
