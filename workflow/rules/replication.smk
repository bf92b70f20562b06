# Files for other people and programs. The report needs none of them, so it does not wait for them.
FOR_OTHERS = []

if STUDY.paper_fits:
    declare("gather_paper", as_written(STUDY), after=["check_study", *PAPER_JOBS])

    rule gather_paper:
        input:
            unpack(stamped("gather_paper", samples=SAMPLES, opinions=OPINIONS, provenance=CHECKED)),
        output:
            flow=f"{RESULTS}/tables/flow.csv",
            characteristics=f"{RESULTS}/tables/characteristics.csv",
            second_opinion=f"{RESULTS}/paper/replication/second_opinion.csv",
            script=f"{RESULTS}/paper/replication/refit.R",
            study=f"{RESULTS}/paper/replication/study.yaml",
        log:
            f"{LOGS}/gather_paper.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            study=declared,
        message:
            "writing the replication package"
        script:
            "../scripts/gather_paper.py"

    FOR_OTHERS += [f"{RESULTS}/paper/replication/refit.R"]


if STUDY.stata:
    for dataset in STUDY.datasets:
        declare(f"write_stata/{dataset}", STUDY.labels, after=[TABLE_JOBS[dataset]])

    rule write_stata:
        input:
            unpack(stamped("write_stata/{dataset}", intervals=INTERVALS)),
        output:
            f"{RESULTS}/episodes/{{dataset}}.dta",
        log:
            f"{LOGS}/write_stata/{{dataset}}.log",
        conda:
            ENVIRONMENT
        resources:
            **requests(lambda wildcards: needs.to_describe([table_of(wildcards.dataset)]) * 4),
        params:
            labels=declared,
            simulated=PLAN.simulated,
        message:
            "writing {wildcards.dataset} for Stata"
        script:
            "../scripts/write_stata.py"

    FOR_OTHERS += expand(f"{RESULTS}/episodes/{{dataset}}.dta", dataset=STUDY.datasets)
