# A stamp is named after all that decides a job's result. So an edit gives the job a new input, which
# Snakemake notices whatever its rerun triggers are, and even if it has lost its records.
rule stamp:
    input:
        own_files(*workflow.configfiles),
        lambda wildcards: f"{LOGS}/study_checked" if wildcards.job.startswith(("fit", "describe")) else [],
    output:
        stamp=f"{RESULTS}/stamps/{{job}}/{{fingerprint}}",
    log:
        f"{LOGS}/stamp/{{job}}/{{fingerprint}}.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        folder=subpath(output.stamp, parent=True),
        text=lambda wildcards: STAMPS.text.get(wildcards.job, ""),
    shell:
        "(rm -f {params.folder:q}/* && printf %s {params.text:q} > {params.folder:q}/new"
        " && mv {params.folder:q}/new {output.stamp:q}) 2> {log:q}"


# The study's folder, with any module's prefix and pathvars.
FOLDER = Path(rules.stamp.output.stamp).parents[2]
MISSING = STAMPS.missing(FOLDER)
# Snakemake makes a missing file only for a job that runs, however old what follows from it. So the report
# asks for all of these itself, and no stale fit can stand under it.
UP_TO_DATE = [*map(stamp, STAMPS.of_job), *map(version, STUDY.datasets)]
COLUMNS_OF_FIT = STAMPS.columns_of_fits(FOLDER)


# No rule makes a stamp that exists. So a fit waits for the study's check once, and not after every edit.
wildcard_constraints:
    fingerprint=one_of(MISSING.values()),


if "check_study" in MISSING:
    from interbirth.study.syntax import check_syntax

    try:
        check_syntax(STUDY, PLAN.source)
    except InterbirthError as error:
        stop(error)
