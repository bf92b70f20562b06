rule describe_dataset:
    input:
        intervals=lambda wildcards: version(wildcards.dataset),
        stamp=stamp("describe_dataset"),
    output:
        directory(f"{RESULTS}/summaries/datasets/{{dataset}}"),
    log:
        f"{LOGS}/describe_dataset/{{dataset}}.log",
    group:
        of_single_surveys("describe_surveys")
    conda:
        ENVIRONMENT
    resources:
        **requests(
            lambda wildcards, input: needs.to_describe([input.intervals]),
            of_single_surveys("describe_surveys"),
        ),
    params:
        settings=PLAN.summary_settings,
    message:
        "describing {wildcards.dataset}"
    script:
        "../scripts/describe_dataset.py"


rule compare_fits:
    input:
        fits=ALL_FITS,
        stamp=stamp("compare_fits"),
    output:
        directory(f"{RESULTS}/summaries/fits"),
    log:
        f"{LOGS}/compare_fits.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **requests(),
    params:
        fits=STUDY.fits,
    message:
        "comparing the fits"
    script:
        "../scripts/compare_fits.py"


rule record_provenance:
    input:
        files=rules.check_study.input.files,
        stamp=stamp("record_provenance"),
    output:
        f"{RESULTS}/provenance.json",
    log:
        f"{LOGS}/record_provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **requests(),
    params:
        study=as_written(STUDY),
        files=lambda wildcards, input: PLAN.input_files(where_surveys_are(STUDY.surveys, input.files)),
        simulated=PLAN.simulated,
    message:
        "recording checksums and versions"
    script:
        "../scripts/record_provenance.py"
