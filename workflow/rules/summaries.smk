DESCRIPTION = f"{RESULTS}/summaries/datasets/{{dataset}}/index.json"
FOR_REPORT += expand([DESCRIPTION, QUALITY], dataset=STUDY.datasets)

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


POOL_QUALITY = [QUALITY.format(dataset=POOLED)] if POOLED in STUDY.datasets else []
declare("compare_fits", STUDY.fits, after=[*FIT_JOBS, TABLE_JOBS[STUDY.datasets[-1]]])
COMPARISON = f"{RESULTS}/summaries/fits/index.json"
FOR_REPORT += [COMPARISON]


rule compare_fits:
    input:
        unpack(stamped("compare_fits", fits=ALL_FITS, quality=POOL_QUALITY)),
    output:
        COMPARISON,
    log:
        f"{LOGS}/compare_fits.log",
    localrule: True
    conda:
        ENVIRONMENT
    params:
        fits=declared,
    message:
        "comparing the fits"
    script:
        "../scripts/compare_fits.py"
