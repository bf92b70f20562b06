# How Snakemake's workflow catalogue presents interbirth.
usage:
  mandatory-flags:
    desc: Install the interbirth package beside Snakemake first, as docs/install.md shows.
    flags: ""
  software-stack-deployment:
    conda: true
    report: true
  report: true
