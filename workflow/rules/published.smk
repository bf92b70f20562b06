if STUDY.published:

    rule compare_published:
        input:
            files=own_files(PLAN.published_file, PLAN.design_file),
            stamp=stamp("compare_published"),
            checked=rules.check_study.output,
            fits=ALL_FITS,
            intervals=expand(INTERVALS, dataset=STUDY.datasets),
        output:
            directory(f"{RESULTS}/summaries/published"),
        log:
            f"{LOGS}/compare_published.log",
        conda:
            ENVIRONMENT
        resources:
            **requests(lambda wildcards, input: needs.to_describe(input.intervals)),
        params:
            study=as_written(STUDY),
            numbers=lambda wildcards: PLAN.published_file,
            design=lambda wildcards: PLAN.design_file,
        message:
            "comparing with the published numbers"
        script:
            "../scripts/compare_published.py"
