rule fit_model:
    input:
        intervals=lambda wildcards: version(
            wildcards.dataset, COLUMNS_OF_FIT[wildcards.dataset, wildcards.model]
        ),
        stamp=lambda wildcards: stamp(f"fit_model/{wildcards.model}"),
    output:
        record=f"{FIT}/fit.json",
        estimates=f"{FIT}/estimates.csv",
        covariance=f"{FIT}/covariance.csv",
        details=directory(f"{FIT}/details"),
    log:
        f"{LOGS}/fit_model/{{dataset}}/{{model}}.log",
    group:
        of_single_surveys("analyse_surveys")
    conda:
        ENVIRONMENT
    threads: lambda wildcards, input: to_fit(wildcards, input).threads
    resources:
        **requests(to_fit, of_single_surveys("analyse_surveys")),
    params:
        settings=lambda wildcards: PLAN.fit_settings[wildcards.model],
    message:
        "fitting {wildcards.dataset}/{wildcards.model}"
    script:
        "../scripts/fit_model.py"
