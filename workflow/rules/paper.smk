# Each fit that the paper uses is described and checked. Neither job rests on how the paper shows it.
SAMPLE = f"{RESULTS}/summaries/samples/{{dataset}}/{{model}}/index.json"
OPINION = f"{RESULTS}/summaries/opinions/{{dataset}}/{{model}}/index.json"
SAMPLES = [SAMPLE.format(dataset=dataset, model=model) for dataset, model in STUDY.paper_fits]
OPINIONS = [OPINION.format(dataset=dataset, model=model) for dataset, model in STUDY.paper_fits]
FOR_REPORT += SAMPLES + OPINIONS
PAPER_JOBS = []

for (dataset, model), further in STUDY.paper_fits.items():
    sample, check, fit = (f"{job}/{dataset}/{model}" for job in ("describe_sample", "check_fit", "fit_model"))
    declare(sample, PLAN.fit_settings[model] | {"further": sorted(further)}, after=[fit, TABLE_JOBS[dataset]])
    declare(check, PLAN.fit_settings[model], after=[fit])
    PAPER_JOBS += [sample, check]


rule describe_sample:
    input:
        unpack(
            stamped(
                "describe_sample/{dataset}/{model}",
                fit=f"{FIT}/fit.json",
                intervals=INTERVALS,
                quality=lambda wildcards: expand(QUALITY, dataset=STUDY.surveys_in(wildcards.dataset)),
            )
        ),
    output:
        SAMPLE,
    log:
        f"{LOGS}/describe_sample/{{dataset}}/{{model}}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests(to_fit),
    params:
        settings=declared,
    message:
        "describing the rows of {wildcards.dataset}/{wildcards.model}"
    script:
        "../scripts/describe_sample.py"


rule check_fit:
    input:
        unpack(stamped("check_fit/{dataset}/{model}", fit=f"{FIT}/fit.json", intervals=INTERVALS)),
    output:
        OPINION,
    log:
        f"{LOGS}/check_fit/{{dataset}}/{{model}}.log",
    conda:
        ENVIRONMENT
    resources:
        **requests(lambda wildcards: to_fit(wildcards) + needs.Need(400e6, 30)),
    params:
        settings=declared,
    message:
        "getting a second opinion on {wildcards.dataset}/{wildcards.model}"
    script:
        "../scripts/check_fit.py"
