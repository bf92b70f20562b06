report: "../report/workflow.rst"


TIDY_TABLES = ["comparison", "progression", "quality", "period", "child_mortality", "across_surveys"]
TIDY_TABLES += ["answers"] if STUDY.questions else []
PAGE = [f"{RESULTS}/report.html"] if STUDY.report else []
MANUSCRIPT = [f"{RESULTS}/paper/paper.{ending}" for ending in ("docx", "tex") if STUDY.paper]
declare("render_report", as_written(STUDY), after=list(STAMPS.jobs))


rule render_report:
    input:
        unpack(stamped("render_report", results=FOR_REPORT)),
    output:
        page=report(PAGE[0], caption="../report/page.rst", category="Report") if PAGE else [],
        manuscript=MANUSCRIPT,
        tidy=[f"{RESULTS}/tables/{name}.csv" for name in TIDY_TABLES],
    log:
        f"{LOGS}/render_report.log",
    conda:
        ENVIRONMENT
    threads: needs.THREADS
    resources:
        **requests(lambda wildcards: needs.to_render(len(STUDY.fits))),
    params:
        study=declared,
        code=STAMPS.code,
    message:
        "writing the report"
    script:
        "../scripts/render_report.py"
