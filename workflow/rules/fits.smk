for dataset, model in STUDY.fits:
    declare(f"fit_model/{dataset}/{model}", PLAN.fit_settings[model], after=[f"data/{dataset}"])


rule fit_model:
    input:
        unpack(stamped("fit_model/{dataset}/{model}", intervals=INTERVALS, checked=CHECKED)),
    output:
        record=f"{FIT}/fit.json",
        estimates=f"{FIT}/estimates.csv",
        covariance=f"{FIT}/covariance.csv",
    log:
        f"{LOGS}/fit_model/{{dataset}}/{{model}}.log",
    group:
        of_single_surveys("analyse_surveys")
    conda:
        ENVIRONMENT
    threads: lambda wildcards, input: to_fit(wildcards).threads
    resources:
        **requests(to_fit, of_single_surveys("analyse_surveys")),
    params:
        settings=declared,
    message:
        "fitting {wildcards.dataset}/{wildcards.model}"
    script:
        "../scripts/fit_model.py"
