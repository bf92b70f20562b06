if PLAN.simulated:

    rule simulate_survey:
        input:
            own_files(PLAN.design_file),
            stamp("simulate_survey"),
        output:
            f"{RESULTS}/simulated/{{survey}}/{{file}}",
        log:
            f"{LOGS}/simulate_survey/{{survey}}/{{file}}.log",
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **requests(),
        params:
            design=lambda wildcards: PLAN.design_file,
            seed=STUDY.seed,
        message:
            "simulating {wildcards.survey}"
        script:
            "../scripts/simulate_survey.py"


# Many surveys take minutes to read. Opening them all first names a bad file in seconds.
if PLAN.has_many_files:

    rule check_files:
        input:
            files=[file for survey in STUDY.surveys for file in survey_files(survey)],
            stamp=stamp("check_files"),
        output:
            touch(f"{LOGS}/files_checked"),
        log:
            f"{LOGS}/check_files.log",
        priority: 3
        localrule: True
        conda:
            ENVIRONMENT
        resources:
            **requests(),
        params:
            files=lambda wildcards: PLAN.survey_files,
            surveys=as_written(STUDY)["surveys"],
        message:
            "opening each survey"
        script:
            "../scripts/check_files.py"


rule build_intervals:
    input:
        files=lambda wildcards: survey_files(wildcards.dataset),
        columns=f"{RESULTS}/stamps/columns/{{columns}}/{{columns}}",
    output:
        intervals=f"{VERSION}.parquet",
        quality=directory(f"{VERSION}.quality"),
    log:
        f"{LOGS}/build_intervals/{{dataset}}/{{data}}-{{columns}}.log",
    wildcard_constraints:
        dataset=one_of(STUDY.surveys),
    priority: 2
    group:
        "read_surveys"
    conda:
        ENVIRONMENT
    resources:
        **requests(lambda wildcards, input: needs.to_read(input.files), group=lambda wildcards: True),
    params:
        files=lambda wildcards, input: where_surveys_are([wildcards.dataset], input.files),
        survey=lambda wildcards: as_written(STUDY.surveys[wildcards.dataset]),
    message:
        "reading {wildcards.dataset}"
    script:
        "../scripts/build_intervals.py"


rule pool_surveys:
    input:
        intervals=lambda wildcards: [version(survey, wildcards.columns) for survey in STUDY.surveys],
        columns=rules.build_intervals.input.columns,
    output:
        intervals=f"{VERSION}.parquet",
        quality=directory(f"{VERSION}.quality"),
    log:
        f"{LOGS}/pool_surveys/{{dataset}}/{{data}}-{{columns}}.log",
    wildcard_constraints:
        dataset=POOLED,
    priority: 1
    conda:
        ENVIRONMENT
    resources:
        **requests(lambda wildcards, input: needs.to_pool(input.intervals)),
    params:
        surveys=list(STUDY.surveys),
    message:
        "pooling the surveys"
    script:
        "../scripts/pool_surveys.py"


rule copy_intervals:
    input:
        intervals=lambda wildcards: version(wildcards.dataset),
        quality=lambda wildcards: version(wildcards.dataset, ending="quality"),
        stamp=stamp("copy_intervals"),
    output:
        intervals=INTERVALS,
        quality=directory(QUALITY),
    log:
        f"{LOGS}/copy_intervals/{{dataset}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "(cp {input.intervals:q} {output.intervals:q} && cp -R {input.quality:q} {output.quality:q}) 2> {log:q}"


rule check_study:
    input:
        intervals=[version(survey) for survey in STUDY.surveys],
        files=[file for survey in STUDY.surveys for file in survey_files(survey)],
        opened=f"{LOGS}/files_checked" if PLAN.has_many_files else [],
        stamp=stamp("check_study"),
    output:
        touch(f"{LOGS}/study_checked"),
    log:
        f"{LOGS}/check_study.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        **requests(),
    params:
        study=as_written(STUDY),
        source=lambda wildcards: PLAN.source,
        files=lambda wildcards, input: where_surveys_are(STUDY.surveys, input.files),
    message:
        "checking the study against the data"
    script:
        "../scripts/check_study.py"
