if STUDY.published:
    PUBLISHED = f"{RESULTS}/summaries/published/index.json"
    FOR_REPORT += [PUBLISHED]
    declare(
        "compare_published", PLAN.analysis_settings, [*FIT_JOBS, *TABLE_JOBS.values()], [PLAN.published_file]
    )

    rule compare_published:
        input:
            unpack(stamped("compare_published", fits=ALL_FITS, intervals=ALL_TABLES, checked=CHECKED)),
        output:
            PUBLISHED,
        log:
            f"{LOGS}/compare_published.log",
        conda:
            ENVIRONMENT
        resources:
            **requests(lambda wildcards: needs.to_describe(map(located, ALL_TABLES))),
        params:
            study=declared,
            numbers=PLAN.published_file,
            design=PLAN.design_file,
        message:
            "comparing with the published numbers"
        script:
            "../scripts/compare_published.py"
