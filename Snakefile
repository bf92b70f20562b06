# interbirth: survey files and a study file in, a report on the time between births out.
# This is workflow/Snakefile, with the demo as the study when none is given.
from interbirth.files import workflow_home

if "surveys" not in config and not workflow.overwrite_configfiles:

    configfile: str(workflow_home() / "config/demo.yaml")


include: "workflow/Snakefile"


rule default:
    input:
        rules.all.input,
