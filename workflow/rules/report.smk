report: "../report/workflow.rst"


TIDY_TABLES = ["comparison", "progression", "quality", "period", "child_mortality", "across_surveys"]


rule render_report:
    input:
        fits=ALL_FITS,
        intervals=expand(INTERVALS, dataset=STUDY.datasets),
        quality=expand(QUALITY, dataset=STUDY.datasets),
        descriptions=expand(f"{RESULTS}/summaries/datasets/{{dataset}}", dataset=STUDY.datasets),
        comparison=rules.compare_fits.output,
        published=f"{RESULTS}/summaries/published" if STUDY.published else [],
        checked=rules.check_study.output,
        provenance=rules.record_provenance.output,
        up_to_date=UP_TO_DATE,
    output:
        page=report(f"{RESULTS}/report.html", caption="../report/page.rst", category="Report"),
        tables=report(
            directory(f"{RESULTS}/tables"),
            patterns=["{section,[a-z_]+}-{name}.csv"],
            caption="../report/table.rst",
            category="Tables",
            subcategory="{section}",
            labels={"table": "{name}"},
        ),
        figures=report(
            directory(f"{RESULTS}/figures"),
            patterns=["{section,[a-z_]+}-{name}.png"],
            caption="../report/figure.rst",
            category="Figures",
            subcategory="{section}",
            labels={"figure": "{name}"},
        ),
        tidy=[f"{RESULTS}/tables/{name}.csv" for name in TIDY_TABLES],
    log:
        f"{LOGS}/render_report.log",
    conda:
        ENVIRONMENT
    threads: needs.THREADS
    resources:
        **requests(lambda wildcards, input: needs.to_render(len(STUDY.fits))),
    params:
        study=as_written(STUDY),
        code=STAMPS.code,
    message:
        "writing the report"
    script:
        "../scripts/render_report.py"
