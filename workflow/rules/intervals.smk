# Fits rest on the data, and not on its table, which gains a column whenever another model names one.
for name, survey in STUDY.surveys.items():
    declare(f"data/{name}", PLAN.data_settings(name), files=PLAN.sources_of(name))
if POOLED in STUDY.datasets:
    declare(f"data/{POOLED}", None, after=[f"data/{name}" for name in STUDY.surveys])

if PLAN.simulated:
    for name, path in PLAN.survey_files.items():
        declare(f"simulate_survey/{name}", [Path(path).name, STUDY.seed], files=[PLAN.design_file])

    rule simulate_survey:
        input:
            unpack(stamped("simulate_survey/{survey}")),
        output:
            f"{RESULTS}/simulated/{{survey}}/{{file}}",
        log:
            f"{LOGS}/simulate_survey/{{survey}}/{{file}}.log",
        localrule: True
        conda:
            ENVIRONMENT
        params:
            design=PLAN.design_file,
            seed=STUDY.seed,
        message:
            "simulating {wildcards.survey}"
        script:
            "../scripts/simulate_survey.py"


OPENED = f"{LOGS}/files_checked" if PLAN.has_many_files else []

# Many surveys take minutes to read. Opening them all first names a bad file in seconds.
if OPENED:
    declare("check_files", as_written(STUDY)["surveys"], after=[f"data/{name}" for name in STUDY.surveys])

    rule check_files:
        input:
            unpack(stamped("check_files")),
        output:
            touch(OPENED),
        log:
            f"{LOGS}/check_files.log",
        priority: 3
        localrule: True
        conda:
            ENVIRONMENT
        params:
            surveys=declared,
            files=survey_files,
        message:
            "opening each survey"
        script:
            "../scripts/check_files.py"


for name in STUDY.surveys:
    simulation = [f"simulate_survey/{name}"] if PLAN.simulated else []
    declare(TABLE_JOBS[name], PLAN.table_settings(name), after=[f"data/{name}", *simulation])


rule build_intervals:
    input:
        unpack(stamped("build_intervals/{dataset}", file=lambda wildcards: simulated_file(wildcards.dataset))),
    output:
        intervals=INTERVALS,
        quality=QUALITY,
    log:
        f"{LOGS}/build_intervals/{{dataset}}.log",
    wildcard_constraints:
        dataset=one_of(STUDY.surveys),
    priority: 2
    group:
        "read_surveys"
    conda:
        ENVIRONMENT
    resources:
        **requests(to_read, group=lambda wildcards: True),
    params:
        settings=declared,
        file=lambda wildcards, input: survey_file(wildcards.dataset),
    message:
        "reading {wildcards.dataset}"
    script:
        "../scripts/build_intervals.py"


SURVEY_TABLES = expand(INTERVALS, dataset=STUDY.surveys)
SURVEY_JOBS = [TABLE_JOBS[name] for name in STUDY.surveys]

if POOLED in STUDY.datasets:
    declare("pool_surveys", PLAN.recodes(STUDY.variables), after=SURVEY_JOBS)

    rule pool_surveys:
        input:
            unpack(stamped("pool_surveys", intervals=SURVEY_TABLES)),
        output:
            intervals=INTERVALS.format(dataset=POOLED),
            quality=QUALITY.format(dataset=POOLED),
        log:
            f"{LOGS}/pool_surveys.log",
        priority: 1
        conda:
            ENVIRONMENT
        resources:
            **requests(lambda wildcards: needs.to_pool(map(located, SURVEY_TABLES))),
        params:
            variables=declared,
        message:
            "pooling the surveys"
        script:
            "../scripts/pool_surveys.py"


declare("check_study", PLAN.checked_settings, after=SURVEY_JOBS, files=filter(None, [PLAN.published_file]))


rule check_study:
    input:
        unpack(stamped("check_study", intervals=SURVEY_TABLES, opened=OPENED)),
    output:
        CHECKED,
    log:
        f"{LOGS}/check_study.log",
    priority: 3
    localrule: True
    conda:
        ENVIRONMENT
    params:
        study=lambda wildcards, input: as_written(STUDY),
        source=lambda wildcards, input: PLAN.source,
        files=survey_files,
        all_files=lambda wildcards, input: PLAN.input_files(survey_files(wildcards, input)),
        checksums=lambda wildcards, input: STAMPS.checksums,
        simulated=PLAN.simulated,
    message:
        "checking the study against the data"
    script:
        "../scripts/check_study.py"
