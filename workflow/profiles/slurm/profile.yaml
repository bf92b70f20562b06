# Submits jobs to SLURM. The rules state their own memory, time and threads.
# There is no `default-resources` here: it would replace the account and partition in your own profile.
__use_yte__: true
__definitions__:
  - from subprocess import getstatusoutput

executor: slurm
jobs: 100
scheduler: greedy
# As in the default profile, whose place this one may take.
rerun-triggers: mtime

# The most cores that one submission may take, and that jobs on the login node may.
cores: 4
local-cores: 2

# Each retry asks for twice the memory and three times the time.
retries: 2

# The jobs of a single survey take seconds, so many share a submission.
group-components:
  read_surveys: 10
  analyse_surveys: 20
  describe_surveys: 20
  answer_for_surveys: 20
# The executor runs them one after another, so the submission needs their summed time and the memory of one.
# If your own `resources` replace this, it still asks for enough time, but for the memory of several.
resources:
  turn: 1

# Left to itself, the executor asks sacct even on a cluster that keeps no accounts, and waits for ever.
slurm-status-command: ?"sacct" if getstatusoutput("sacct --noheader --starttime now")[0] == 0 else "squeue"
slurm-init-seconds-before-status-checks: 15

# A file that one node has written can take a while to appear on another.
latency-wait: 60
