# A study to edit. config/README.md explains the keys, and `interbirth init FILE` writes one for your file.
name: study
title: Birth intervals

surveys:
  sim2018: {path: resources/ZZBR71FL.DTA}

# While no survey file exists, the study runs on simulated ones. Remove this line for a real study.
stand_in: resources/stand-ins/demo.yaml

models:
  frailty:
    kind: parametric
    baseline: weibull
    formula: age_at_first_birth + parity + education + residence
    random: {mother: gamma}
