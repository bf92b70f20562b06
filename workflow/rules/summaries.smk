DESCRIPTION = f"{RESULTS}/summaries/datasets/{{dataset}}/index.json"

for dataset in STUDY.datasets:
    declare(f"describe_dataset/{dataset}", PLAN.summary_settings, after=[TABLE_JOBS[dataset]])


rule describe_dataset:
    input:
        unpack(stamped("describe_dataset/{dataset}", intervals=INTERVALS, checked=CHECKED)),
    output:
        DESCRIPTION,
    log:
        f"{LOGS}/describe_dataset/{{dataset}}.log",
    group:
        of_single_surveys("describe_surveys")
    conda:
        ENVIRONMENT
    resources:
        **requests(
            lambda wildcards: needs.to_describe([table_of(wildcards.dataset)]),
            of_single_surveys("describe_surveys"),
        ),
    params:
        settings=declared,
    message:
        "describing {wildcards.dataset}"
    script:
        "../scripts/describe_dataset.py"


COMPARISON = f"{RESULTS}/summaries/fits/index.json"
declare("compare_fits", STUDY.fits, after=[*FIT_JOBS, TABLE_JOBS[STUDY.datasets[-1]]])


rule compare_fits:
    input:
        unpack(
            stamped(
                "compare_fits",
                fits=ALL_FITS,
                quality=[QUALITY.format(dataset=POOLED)] if POOLED in STUDY.datasets else [],
            )
        ),
    output:
        COMPARISON,
    log:
        f"{LOGS}/compare_fits.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **requests(),
    params:
        fits=declared,
    message:
        "comparing the fits"
    script:
        "../scripts/compare_fits.py"


PROVENANCE = f"{RESULTS}/provenance.json"
declare("record_provenance", as_written(STUDY), after=SURVEY_JOBS, files=filter(None, [PLAN.published_file]))


rule record_provenance:
    input:
        unpack(stamped("record_provenance", simulated=list(SIMULATED.values()) if PLAN.simulated else [])),
    output:
        PROVENANCE,
    log:
        f"{LOGS}/record_provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **requests(),
    params:
        study=declared,
        files=lambda wildcards, input: PLAN.input_files(survey_files(wildcards, input)),
        checksums=lambda wildcards, input: STAMPS.checksums,
        simulated=PLAN.simulated,
    message:
        "recording checksums and versions"
    script:
        "../scripts/record_provenance.py"
