"""The exhibits that describe the rows of one fit: its flow chart, its Table 1 and its curves."""
