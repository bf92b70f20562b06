# interbirth's stamps decide what runs again, by content. No input has a date that counts, so this turns off
# Snakemake's own reasons, such as a script that was installed later than the results were made.
rerun-triggers: mtime
